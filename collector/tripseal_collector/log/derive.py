"""How each kind of entry changes the derived tables. They depend on nothing but the log."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby
from typing import Any

from sqlalchemy import Connection, bindparam, case, select

from tripseal_collector.storage.database import upsert
from tripseal_collector.storage.schema import imports, keys, recordings, row_digests
from tripseal_protocol.codec import digest
from tripseal_protocol.entry import DAY_MS, Entry
from tripseal_protocol.recording import Recording

from .contents import Enrolment, ImportedTrack, Reinstatement, Revocation, Source, TableRows, row_digest
from .records import Record, SignedReport
from .revocations import Revocations

Placed = tuple[int, Record]

_COUNT_REPORTS = (
    keys.update()
    .where(keys.c.keyid == bindparam("signer"))
    .values(
        reports=keys.c.reports + bindparam("added"),
        last_seq=case((keys.c.last_seq < bindparam("seq"), bindparam("seq")), else_=keys.c.last_seq),
        last_report_ms=bindparam("time_ms"),
    )
)


def derive(connection: Connection, placed: Sequence[Placed]) -> None:
    for kind, run in groupby(placed, key=lambda pair: pair[1].entry.kind):
        if kind == "report":
            _add_reports(connection, list(run))
            continue
        for position, (entry, _, content, _) in run:
            match content:
                case Enrolment():
                    _enrol(connection, position, entry, content)
                case Revocation(device=device):
                    live = (keys.c.device == device) & keys.c.revoked_ms.is_(None)
                    connection.execute(keys.update().where(live).values(revoked_ms=entry.time_ms))
                case Reinstatement(device=device):
                    _reinstate(connection, position, device)
                case TableRows():
                    _add_rows(connection, position, content)
                case ImportedTrack():
                    _add_track(connection, position, entry, content)


def _enrol(connection: Connection, position: int, entry: Entry, enrolment: Enrolment) -> None:
    """A device's keys follow one another by enrolled_ms: after a restore they can be logged in any order."""
    own = keys.c.device == enrolment.device
    others_ms = connection.scalars(select(keys.c.enrolled_ms).where(own)).all()
    time_ms = entry.since_ms or entry.time_ms
    then_current = (keys.c.enrolled_ms <= time_ms) & (
        keys.c.replaced_ms.is_(None) | (keys.c.replaced_ms > time_ms)
    )
    connection.execute(keys.update().where(own, then_current).values(replaced_ms=time_ms))
    connection.execute(
        keys.insert().values(
            keyid=digest(enrolment.public_key),
            position=position,
            device=enrolment.device,
            member=enrolment.member,
            vehicle=enrolment.vehicle,
            public_key=enrolment.public_key,
            enrolled_ms=time_ms,
            replaced_ms=min((ms for ms in others_ms if ms > time_ms), default=None),
            reports=0,
            last_seq=0,
        )
    )


def _reinstate(connection: Connection, position: int, device: str) -> None:
    revocations = Revocations(connection, position + 1)
    for key in connection.execute(select(keys).where(keys.c.device == device)).all():
        standing = revocations.of(device, key.position)
        revoked_ms = standing[0].time_ms if standing else None
        connection.execute(keys.update().where(keys.c.keyid == key.keyid).values(revoked_ms=revoked_ms))


def _add_reports(connection: Connection, placed: Sequence[Placed]) -> None:
    rows = []
    by_key = defaultdict(list)
    for position, (entry, _, signed, _) in placed:
        assert isinstance(signed, SignedReport)
        report = signed.report
        row = _recording_row(position, entry, report.device, report.recording)
        from_the_future = row["end_ms"] > entry.time_ms + DAY_MS
        row["clock_trusted"] = report.clock != "untrusted" and not from_the_future
        rows.append(
            row | {"keyid": signed.keyid, "seq": report.seq, "prev": report.prev, "software": report.software}
        )
        by_key[signed.keyid].append((report.seq, entry.time_ms))
    connection.execute(recordings.insert(), rows)
    counts = [
        {"signer": keyid, "added": len(own), "seq": max(own)[0], "time_ms": own[-1][1]}
        for keyid, own in by_key.items()
    ]
    connection.execute(_COUNT_REPORTS, counts)


def _add_track(connection: Connection, position: int, entry: Entry, track: ImportedTrack) -> None:
    same_day = current_track(track.project, track.device, track.recording.start_ms // DAY_MS)
    connection.execute(recordings.update().where(same_day).values(superseded_at=position))
    row = _recording_row(position, entry, track.device, track.recording)
    connection.execute(recordings.insert(), row | {"project": track.project, "clock_trusted": True})
    _note_import(connection, position, track.project, "tracks", track.source)


def current_track(project: str, device: str, day: int) -> Any:
    """The condition that picks a device's imported track for a UTC day."""
    return (
        (recordings.c.device == device)
        & recordings.c.start_ms.between(day * DAY_MS, (day + 1) * DAY_MS - 1)
        & (recordings.c.project == project)
        & recordings.c.superseded_at.is_(None)
    )


def _recording_row(position: int, entry: Entry, device: str, recording: Recording) -> dict[str, Any]:
    return {
        "position": position,
        "device": device,
        "digest": entry.digest,
        "start_ms": recording.start_ms,
        "end_ms": recording.end_ms,
        "dongles": sorted({sighting.dongle for sighting in recording.sightings}),
    }


def _add_rows(connection: Connection, position: int, chunk: TableRows) -> None:
    upsert(
        connection, row_digests, [{"key": chunk.key_digest(r), "digest": row_digest(r)} for r in chunk.rows]
    )
    if chunk.withdrawn:
        gone = [chunk.key_digest(row) for row in chunk.withdrawn]
        connection.execute(row_digests.delete().where(row_digests.c.key.in_(gone)))
    _note_import(connection, position, chunk.project, chunk.table, chunk.source)


def _note_import(connection: Connection, position: int, project: str, table: str, source: Source) -> None:
    row = {"position": position, "project": project, "table_name": table, "fingerprint": source.fingerprint}
    connection.execute(imports.insert(), row)
