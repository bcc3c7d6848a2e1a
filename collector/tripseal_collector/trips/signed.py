"""A signed trip: one report, or a long drive's parts joined again."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from sqlalchemy import Connection, Row, select

from tripseal_calc.track.fuel import Engine, measure_fuel
from tripseal_calc.track.joining import join
from tripseal_calc.track.model import Track
from tripseal_collector.log.records import packed_contents
from tripseal_collector.storage.schema import recordings
from tripseal_protocol.batch import unpack
from tripseal_protocol.report import Report, decode_report

from .model import PARAMETERS, OpenTrip

MAX_PARTS = 48  # a longer drive reads as several trips, so that one trip always fits in memory


class Part(NamedTuple):
    row: Row[Any]  # of `recordings`
    report: Report

    @property
    def first_seq(self) -> int:
        """Of its trip. The parts agree on it even when some have not arrived."""
        return self.report.seq - self.report.part % MAX_PARTS


def signed_trip(connection: Connection, row: Row[Any]) -> OpenTrip:
    """The trip that this report is a part of."""
    own = _opened(connection, row)
    parts = [
        *reversed(list(_others(connection, own, later=False))),
        own,
        *_others(connection, own, later=True),
    ]
    last = parts[-1].report
    track = join([Track.of(part.report.recording) for part in parts])
    awaited = last.ended == "continued" and (last.part + 1) % MAX_PARTS > 0
    return OpenTrip(
        identifier=str(parts[0].row.position),
        device=row.device,
        track=track,
        fuel=measure_fuel(track, Engine(), PARAMETERS),
        entries=[part.row.position for part in parts],
        missing_parts=last.seq - own.first_seq + 1 - len(parts) + awaited,
        ended=last.ended,
        clock_trusted=all(part.row.clock_trusted for part in parts),
    )


def _others(connection: Connection, own: Part, later: bool) -> Iterator[Part]:
    """Nearest first."""
    seq, first = recordings.c.seq, own.first_seq
    chain = select(recordings).where(recordings.c.keyid == own.row.keyid)
    if later:
        chain = chain.where(seq > own.row.seq, seq < first + MAX_PARTS).order_by(seq)
    else:
        chain = chain.where(seq < own.row.seq, seq >= first).order_by(seq.desc())
    for row in connection.execute(chain).all():
        part = _opened(connection, row)
        if part.first_seq != first:
            return
        yield part


def _opened(connection: Connection, row: Row[Any]) -> Part:
    packed = packed_contents(connection, [row.position])[row.position]
    return Part(row, decode_report(unpack(packed).payload))
