"""What spooled rows change: the entries to append, and a count for the user."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import reduce
from itertools import groupby, islice
from typing import Any

import msgspec
from msgspec.structs import replace
from sqlalchemy import Connection, select

from tripseal_calc.track.fuel import Engine
from tripseal_collector.log.contents import ImportedTrack, TableRows, row_digest
from tripseal_collector.log.ledger import Ledger
from tripseal_collector.storage.schema import row_digests
from tripseal_protocol.entry import DAY_MS
from tripseal_protocol.errors import TripsealError

from .days import current_day
from .points import Point, points_of, recording_of
from .spool import Spool
from .uploads import Upload

ROWS_PER_ENTRY = 5_000
BYTES_PER_ENTRY = 8 * 2**20
MAX_POINTS_PER_DAY = 500_000
_POINT = msgspec.msgpack.Decoder(Point)


@dataclass
class Tally:
    """Of one table."""

    project: str
    table: str
    files: list[str] = field(default_factory=list)
    new: int = 0
    corrected: int = 0
    unchanged: int = 0
    withdrawn: int = 0

    @property
    def target(self) -> str:
        return f"{self.project}/{self.table}"

    def count(self, old: object, new: object) -> bool:
        """Whether this is a change."""
        if old is None:
            self.new += 1
        elif old != new:
            self.corrected += 1
        else:
            self.unchanged += 1
        return old != new


def changed_rows(
    connection: Connection, spool: Spool, uploads: Sequence[Upload], tally: Tally
) -> Iterator[TableRows]:
    spooled = spool.rows(tally.target)
    while batch := _take(spooled):
        for number, rows in batch.items():
            chunk = _chunk(uploads[number])
            keys = [chunk.key_digest(row) for row in rows]
            held = connection.execute(select(row_digests).where(row_digests.c.key.in_(keys)))
            stored = {row.key: row.digest for row in held}
            chunk.rows.extend(
                row
                for key, row in zip(keys, rows, strict=True)
                if tally.count(stored.get(key), row_digest(row))
            )
            if chunk.rows:
                yield chunk


def withdrawn_rows(connection: Connection, spool: Spool, upload: Upload, tally: Tally) -> Iterator[TableRows]:
    kept = {key for key, *_ in spool.rows(tally.target)}
    keyed = _chunk(upload)
    held = map(msgspec.to_builtins, Ledger(connection).rows(upload.project.name, upload.table))
    gone = (
        {name: row.get(name) for name in keyed.key or row}
        for row in held
        if keyed.key_of(row).decode() not in kept
    )
    while keys := list(islice(gone, ROWS_PER_ENTRY)):
        tally.withdrawn += len(keys)
        yield replace(keyed, withdrawn=keys)


def changed_tracks(
    connection: Connection, spool: Spool, uploads: Sequence[Upload], tally: Tally
) -> Iterator[ImportedTrack]:
    for (device, day), group in groupby(spool.rows(tally.target), key=lambda row: (row[0], row[1] // DAY_MS)):
        rows = list(islice(group, MAX_POINTS_PER_DAY + 1))
        stored = current_day(connection, tally.project, device, day)
        old, old_engine = (points_of(stored.recording), stored.engine) if stored else ({}, Engine())
        given = {time_ms: _POINT.decode(value) for _, time_ms, value, _ in rows}
        engines = {point.engine for point in given.values() if point.engine}
        engine = _one_engine(device, engines | {old_engine} if old.keys() - given.keys() else engines)
        engine = engine.over(old_engine)
        points = old | given
        if len(points) > MAX_POINTS_PER_DAY:
            raise TripsealError(
                f"{device} has over {MAX_POINTS_PER_DAY:,} rows in one day. Thin them to 1 Hz."
            )
        recording = recording_of([points[time_ms] for time_ms in sorted(points)])
        # Compared as stored, since storing rounds the readings.
        new = points_of(recording) if old else points
        old = old if engine == old_engine else {ms: replace(old[ms], engine=old_engine) for ms in old}
        if sum(tally.count(old.get(time_ms), new[time_ms]) for time_ms in given):
            yield ImportedTrack(tally.project, device, uploads[rows[0][3]].source, recording, engine)


def _one_engine(device: str, engines: set[Engine]) -> Engine:
    """A device's day has one engine, lest one vehicle's formula be applied to another's readings."""
    merged = reduce(Engine.over, engines, Engine())
    if any(engine.over(merged) != merged for engine in engines):
        raise TripsealError(
            f"{device} would have two different engines on one day. Give each vehicle its own --device, or "
            "import all of that day's logs together with --again, --fuel and --displacement-l."
        )
    return merged


def _chunk(upload: Upload) -> TableRows:
    return TableRows(upload.project.name, upload.table.name, upload.source, upload.table.key, [])


def _take(spooled: Iterator[tuple[str, int, bytes, int]]) -> dict[int, list[dict[str, Any]]]:
    """An entry's worth of rows, by upload."""
    batch = defaultdict(list)
    room = BYTES_PER_ENTRY
    for _, _, value, number in islice(spooled, ROWS_PER_ENTRY):
        batch[number].append(msgspec.json.decode(value))
        if (room := room - len(value)) < 0:
            break
    return batch
