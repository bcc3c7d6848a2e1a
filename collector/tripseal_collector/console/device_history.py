"""How a device's evidence reached the collector: its keys, its reports, and what is missing or refused."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any, NamedTuple

from sqlalchemy import Connection, Row, func, select

from tripseal_collector.storage.schema import entries, keys, recordings, refusals
from tripseal_protocol.batch import MAX_BATCH_REPORTS
from tripseal_protocol.entry import decode_entry

from .paging import Paged, Paging

REPORTS_A_PAGE = 20


class Arrival(NamedTuple):
    entry: int
    keyid: str
    seq: int
    start_ms: int
    end_ms: int
    clock_trusted: bool
    arrived_ms: int
    batch: int  # how many of the device's reports were stored with it, itself included
    missing_before: int  # how many numbers just below its own have not arrived

    @property
    def delay_s(self) -> float | None:
        """From its last reading. None if the device's clock cannot say."""
        return max(self.arrived_ms - self.end_ms, 0) / 1000 if self.clock_trusted else None


def device_keys(connection: Connection, device: str) -> Sequence[Row[Any]]:
    """Newest first."""
    own = select(keys).where(keys.c.device == device)
    return connection.execute(own.order_by(keys.c.enrolled_ms.desc(), keys.c.position.desc())).all()


def device_refusals(connection: Connection, device: str) -> Sequence[Row[Any]]:
    """The latest for each key and reason."""
    own = select(refusals).join(keys, keys.c.keyid == refusals.c.keyid).where(keys.c.device == device)
    return connection.execute(own.order_by(refusals.c.last_ms.desc())).all()


def arrivals(connection: Connection, device: str, page: int) -> Paged[Arrival]:
    """The latest to arrive first."""
    own = (recordings.c.device == device) & recordings.c.keyid.is_not(None)
    paging = Paging(connection.execute(select(func.count()).where(own)).scalar_one(), page, REPORTS_A_PAGE)
    # A batch may begin on an earlier page, or end on a later one.
    lead = min(paging.offset, MAX_BATCH_REPORTS)
    positions = select(recordings.c.position).where(own).order_by(recordings.c.position.desc())
    around = positions.offset(paging.offset - lead).limit(lead + paging.size + MAX_BATCH_REPORTS)
    rows = connection.execute(
        select(recordings, entries.c.leaf)
        .join(entries, entries.c.position == recordings.c.position)
        .where(recordings.c.position.in_(around.correlate(None)))
        .order_by(recordings.c.position.desc())
    )
    batches = [
        (ms, list(batch)) for ms, batch in groupby(rows, key=lambda row: decode_entry(row.leaf).time_ms)
    ]
    placed = [(row, arrived_ms, len(batch)) for arrived_ms, batch in batches for row in batch]
    return Paged([_arrival(connection, *each) for each in placed[lead : lead + paging.size]], paging)


def _arrival(connection: Connection, row: Row[Any], arrived_ms: int, batch: int) -> Arrival:
    earlier = select(func.max(recordings.c.seq)).where(
        recordings.c.keyid == row.keyid, recordings.c.seq < row.seq
    )
    missing = row.seq - 1 - (connection.scalar(earlier) or 0)
    return Arrival(
        row.position,
        row.keyid,
        row.seq,
        row.start_ms,
        row.end_ms,
        row.clock_trusted,
        arrived_ms,
        batch,
        missing,
    )
