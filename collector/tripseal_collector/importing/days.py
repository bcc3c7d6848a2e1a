"""An imported track is stored by the UTC day, but a drive does not stop at midnight."""

from typing import NamedTuple

from sqlalchemy import Connection, select

from tripseal_calc.track.fuel import Engine
from tripseal_calc.track.joining import join
from tripseal_calc.track.model import Track
from tripseal_calc.track.parameters import TrackParameters
from tripseal_collector.log.contents import ImportedTrack
from tripseal_collector.log.derive import current_track
from tripseal_collector.log.records import open_content, packed_contents
from tripseal_collector.storage.schema import recordings
from tripseal_protocol.entry import DAY_MS

REACH_MS = TrackParameters().max_tunnel_s * 1000


class Day(NamedTuple):
    """Measure `track`, and keep what lies between `from_s` and `to_s`."""

    track: Track
    from_s: float
    to_s: float
    engine: Engine


def stored_track(connection: Connection, position: int) -> ImportedTrack:
    return open_content(packed_contents(connection, [position])[position], ImportedTrack)


def current_day(connection: Connection, project: str, device: str, day: int) -> ImportedTrack | None:
    position = connection.scalar(select(recordings.c.position).where(current_track(project, device, day)))
    return None if position is None else stored_track(connection, position)


def adjoining(connection: Connection, position: int) -> list[int]:
    """The entries for the days before and after, where a drive may run on between them and this one."""
    own = connection.execute(select(recordings).where(recordings.c.position == position)).one()
    day = own.start_ms // DAY_MS
    before = current_track(own.project, own.device, day - 1) & (
        recordings.c.end_ms >= own.start_ms - REACH_MS
    )
    after = current_track(own.project, own.device, day + 1) & (recordings.c.start_ms <= own.end_ms + REACH_MS)
    return list(connection.scalars(select(recordings.c.position).where(before | after)))


def imported_day(connection: Connection, position: int) -> Day:
    """The step across midnight belongs to the later day."""
    own = stored_track(connection, position)
    others = [stored_track(connection, other).recording for other in adjoining(connection, position)]
    start_ms = own.recording.start_ms
    from_ms = min([start_ms, *(other.end_ms for other in others)])
    track = join([Track.of(recording) for recording in (own.recording, *others)])
    return Day(track, from_ms / 1000, own.recording.end_ms / 1000, own.engine)
