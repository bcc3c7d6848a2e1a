"""Moving staged fixes into the log, as unsigned tracks of each project that the phone belongs to.

A move writes the phone's whole day again. It waits until the day has grown by a fixed share, so all the
versions of a day come to a fixed multiple of its size. Only age or a report overrides that.
"""

from collections.abc import Iterator, Mapping
from enum import Enum, auto
from typing import Any

import msgspec
from sqlalchemy import ColumnElement, Connection, Row, select

from tripseal_calc.framework.common_tables import DEVICES, TRACKS, Device
from tripseal_calc.framework.project import DAY_S
from tripseal_calc.track.fuel import Engine
from tripseal_collector.config.projects import find_methodology
from tripseal_collector.importing.days import current_day
from tripseal_collector.importing.points import Point, points_of, recording_of
from tripseal_collector.log.append import append_content
from tripseal_collector.log.contents import ImportedTrack, Source, TableRows
from tripseal_collector.log.ledger import Ledger
from tripseal_collector.reports.project_data import ProjectData
from tripseal_collector.reports.roster import Roster
from tripseal_collector.storage.database import Database
from tripseal_collector.storage.schema import phone_fixes, phones, row_digests
from tripseal_collector.times import now_ms
from tripseal_protocol.codec import digest
from tripseal_protocol.samples import Sample

ENDED_AFTER_MS = 5 * 60_000
OLD_AFTER_MS = 3 * 3_600_000
FEWEST_IN_A_TRIP = 30  # a phone at rest sends a fix now and then
SMALL_DAY = 500
MOST_HELD_PER_STAGED = 8
_SAMPLE = msgspec.msgpack.Decoder(Sample)

Places = Mapping[str, Device | None]  # by project: the row that its devices table lacks, if any


class Need(Enum):
    UPKEEP = auto()  # trips that have ended
    STATUS = auto()  # also those under way
    REPORT = auto()  # every fix


def move_fixes(database: Database, need: Need) -> None:
    with database.reading() as connection:
        waiting = connection.execute(select(phones).where(phones.c.staged > 0)).all()
        if not (waiting := [phone for phone in waiting if _pressing(phone, need) or _ready(phone, need)]):
            return
        rosters = dict(_rosters(Ledger(connection)))
        chosen = [
            (phone, places)
            for phone in waiting
            for places in [dict(_places(phone, rosters))]
            if _pressing(phone, need) or _worth_moving(connection, phone, places)
        ]
    for phone, places in chosen:
        if places:
            _move(database, phone.device, places)
        elif not phone.unplaced:
            with database.writing() as connection:
                connection.execute(phones.update().filter_by(device=phone.device).values(unplaced=True))


def _pressing(phone: Row[Any], need: Need) -> bool:
    return need is Need.REPORT or now_ms() - phone.first_staged_ms >= OLD_AFTER_MS


def _ready(phone: Row[Any], need: Need) -> bool:
    ended = now_ms() - phone.last_staged_ms >= ENDED_AFTER_MS and phone.staged >= FEWEST_IN_A_TRIP
    return ended or need is Need.STATUS


def _rosters(ledger: Ledger) -> Iterator[tuple[str, tuple[Roster, set[str]]]]:
    for name, project in ledger.projects.items():
        if TRACKS in find_methodology(project.methodology).tables:
            roster = ProjectData(ledger, name).roster
            yield name, (roster, set(roster.devices))


def _places(
    phone: Row[Any], rosters: Mapping[str, tuple[Roster, set[str]]]
) -> Iterator[tuple[str, Device | None]]:
    """No enrolment says whose an unsigned track is, so the invitation's word is logged as a devices row."""
    for project, (roster, listed) in rosters.items():
        if phone.device in listed:
            yield project, None
        elif roster.lists(phone.member, phone.vehicle):
            member, vehicle = roster.spelt(phone.member, phone.vehicle)
            yield project, Device(device=phone.device, member=member, vehicle=vehicle)


def _worth_moving(connection: Connection, phone: Row[Any], places: Places) -> bool:
    days = _staged_days(connection, phone.device)
    stored = (current_day(connection, project, phone.device, day) for project in places for day in days)
    held = sum(len(track.recording) for track in stored if track)
    return bool(held <= len(places) * max(SMALL_DAY, MOST_HELD_PER_STAGED * phone.staged))


def _staged_days(connection: Connection, device: str) -> list[int]:
    days = select(phone_fixes.c.second // DAY_S).where(phone_fixes.c.device == device).distinct()
    return sorted(connection.scalars(days))


def _move(database: Database, device: str, places: Places) -> None:
    """A day at a time, so that other writers get their turns. A fix is always in one place or the other."""
    with database.reading() as connection:
        days = _staged_days(connection, device)
    this = phones.c.device == device
    for day in days:
        with database.writing() as connection:
            taken = phone_fixes.delete().where(_of_day(device, day)).returning(phone_fixes.c.sample)
            if not (packed := sorted(connection.scalars(taken))):
                continue
            sha256 = digest(b"".join(packed))
            source, samples = Source("Traccar Client", sha256, sha256), [*map(_SAMPLE.decode, packed)]
            for project, lacking in places.items():
                if lacking:
                    _list_device(connection, project, lacking, source)
                _add_to_day(connection, project, device, samples, source)
            left = phones.c.staged - len(packed)
            connection.execute(phones.update().where(this).values(staged=left, unplaced=False))
            emptied = phones.update().where(this, phones.c.staged == 0)
            connection.execute(emptied.values(first_staged_ms=None))


def _of_day(device: str, day: int) -> ColumnElement[bool]:
    return (phone_fixes.c.device == device) & phone_fixes.c.second.between(day * DAY_S, (day + 1) * DAY_S - 1)


def _list_device(connection: Connection, project: str, device: Device, source: Source) -> None:
    row = msgspec.to_builtins(device)
    chunk = TableRows(project, DEVICES.name, source, DEVICES.key, [row])
    if not connection.scalar(select(row_digests.c.key).where(row_digests.c.key == chunk.key_digest(row))):
        append_content(connection, chunk)


def _add_to_day(
    connection: Connection, project: str, device: str, samples: list[Sample], source: Source
) -> None:
    stored = current_day(connection, project, device, samples[0].time_ms // 1000 // DAY_S)
    points = points_of(stored.recording) if stored else {}
    held_s = {time_ms // 1000 for time_ms in points}
    if new := {each.time_ms: Point(each) for each in samples if each.time_ms // 1000 not in held_s}:
        points |= new
        recording = recording_of([points[time_ms] for time_ms in sorted(points)])
        engine = stored.engine if stored else Engine()
        append_content(connection, ImportedTrack(project, device, source, recording, engine))
