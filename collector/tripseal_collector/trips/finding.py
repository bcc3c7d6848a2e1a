"""Listing trips and opening one. Only the recordings on the page asked for are read."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, select, tuple_

from tripseal_collector.storage.schema import recordings
from tripseal_protocol.entry import DAY_MS

from .imported import imported_trips
from .model import OpenTrip, TripPage, UnknownTrip
from .signed import MAX_PARTS, signed_trip

PAGE_SIZE = 25
ROWS_AT_ONCE = 200
_PLACE = tuple_(recordings.c.start_ms, recordings.c.position)


def list_trips(
    connection: Connection, device: str | None, before: str | None = None, limit: int = PAGE_SIZE
) -> TripPage:
    """One device's, or everyone's. Paged from a trip, so that new arrivals shift nothing."""
    found = [trip.summary for trip in islice(_newest_first(connection, device, before), limit + 1)]
    return TripPage(found[:limit], found[limit - 1].trip if len(found) > limit else None)


def open_trip(connection: Connection, identifier: str | int, at_s: float | None = None) -> OpenTrip:
    """By `Trip.trip`, or by any of its entries. Of an imported day's trips, `at_s` picks the nearest."""
    row, number = _recording(connection, str(identifier))
    trips = _trips_of(connection, row)
    if number > len(trips):
        raise UnknownTrip(f"There is no trip {identifier}: entry {row.position} holds only {len(trips)}.")
    if at_s is None:
        return trips[number - 1]
    return min(trips, key=lambda trip: max(trip.start_s - at_s, at_s - trip.end_s))


def trips_between(
    connection: Connection, device: str, start_s: float | None = None, end_s: float | None = None
) -> Iterator[OpenTrip]:
    """Those that start in that time, oldest first, and one in memory at a time."""
    start_ms, end_ms = round((start_s or 0) * 1000), 2**60 if end_s is None else round(end_s * 1000)
    around = recordings.c.start_ms.between(start_ms - DAY_MS, end_ms + MAX_PARTS * 3_600_000)
    for trip in _walk(connection, [recordings.c.device == device, around], newest_first=False):
        if start_ms <= trip.start_s * 1000 < end_ms:
            yield trip


def _newest_first(connection: Connection, device: str | None, before: str | None) -> Iterator[OpenTrip]:
    conditions = [] if device is None else [recordings.c.device == device]
    if before is not None:
        row, number = _recording(connection, before)
        if number > 1 and device in (None, row.device):
            yield from reversed(_trips_of(connection, row)[: number - 1])
        conditions.append(tuple_(row.start_ms, row.position) > _PLACE)
    yield from _walk(connection, conditions, newest_first=True)


def _walk(
    connection: Connection, conditions: list[ColumnElement[bool]], newest_first: bool
) -> Iterator[OpenTrip]:
    """A trip takes its place at its first entry."""
    order = [column.desc() if newest_first else column for column in recordings.c["start_ms", "position"]]
    query = select(recordings).where(recordings.c.superseded_at.is_(None), *conditions)
    batch = query = query.order_by(*order).limit(ROWS_AT_ONCE)
    joined: list[OpenTrip] = []
    while rows := connection.execute(batch).all():
        for row in rows:
            if not (row.keyid and joined and row.position in joined[0].entries):
                joined = _trips_of(connection, row)
            own = [trip for trip in joined if trip.driven and trip.entries[0] == row.position]
            yield from reversed(own) if newest_first else own
        reached = tuple_(rows[-1].start_ms, rows[-1].position)
        batch = query.where(reached > _PLACE if newest_first else reached < _PLACE)


def _trips_of(connection: Connection, row: Row[Any]) -> list[OpenTrip]:
    return [signed_trip(connection, row)] if row.keyid else imported_trips(connection, row)


def _recording(connection: Connection, identifier: str) -> tuple[Row[Any], int]:
    if parsed := re.fullmatch(r"([0-9]{1,18})(?:-([1-9][0-9]{0,5}))?", identifier):
        row = connection.execute(select(recordings).where(recordings.c.position == int(parsed[1]))).first()
        if row:
            return row, int(parsed[2] or 1)
    raise UnknownTrip(f"There is no trip {identifier[:40]}. `tripseal trips` lists them.")
