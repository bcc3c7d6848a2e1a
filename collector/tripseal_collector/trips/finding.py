"""Listing trips and opening one. Only the recordings on the page asked for are read."""

import re
from collections.abc import Iterable, Iterator
from heapq import heappop, heappush
from itertools import islice
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, case, select, tuple_

from tripseal_collector.storage.schema import recordings
from tripseal_protocol.entry import DAY_MS

from .imported import imported_trips
from .model import OpenTrip, TripPage, UnknownTrip
from .signed import signed_trip

PAGE_SIZE = 25
ROWS_AT_ONCE = 200
_LATEST_START_MS = case((recordings.c.keyid.is_(None), recordings.c.end_ms), else_=recordings.c.start_ms)


def list_trips(
    connection: Connection, device: str | None, before: str | None = None, limit: int = PAGE_SIZE
) -> TripPage:
    """One device's, or everyone's. Paged from a trip, so that new arrivals shift nothing."""
    found = [trip.summary for trip in islice(_newest_first(connection, device, before), limit + 1)]
    return TripPage(found[:limit], found[limit - 1].trip if len(found) > limit else None)


def has_recordings(connection: Connection, device: str) -> bool:
    """Even while the fleet's totals, which trail the log, do not yet name the device."""
    return (
        connection.execute(
            select(recordings.c.position).where(recordings.c.device == device).limit(1)
        ).first()
        is not None
    )


def open_trip(connection: Connection, identifier: str | int, at_s: float | None = None) -> OpenTrip:
    """By `Trip.trip`, or by any of its entries. Of an imported day's trips, `at_s` picks the nearest."""
    row, number = _recording(connection, str(identifier))
    trips = _trips_of(connection, row)
    if number > len(trips):
        raise UnknownTrip(f"There is no trip {identifier}: entry {row.position} holds only {len(trips)}.")
    return trips[number - 1] if at_s is None else nearest(trips, at_s)


def trips_beside(connection: Connection, trip: OpenTrip) -> list[OpenTrip]:
    """All that touch the entries which it does, itself included, in order."""
    if not trip.project:
        return [trip]
    days = (_recording(connection, str(entry))[0] for entry in trip.entries)
    return list({each.identifier: each for day in days for each in _trips_of(connection, day)}.values())


def nearest(trips: Iterable[OpenTrip], at_s: float) -> OpenTrip:
    return min(trips, key=lambda trip: max(trip.start_s - at_s, at_s - trip.end_s))


def trips_between(
    connection: Connection, device: str, start_s: float | None = None, end_s: float | None = None
) -> Iterator[OpenTrip]:
    """Those that start in that time, oldest first, and one in memory at a time."""
    start_ms, end_ms = round((start_s or 0) * 1000), 2**60 if end_s is None else round(end_s * 1000)
    around = recordings.c.start_ms.between(start_ms - DAY_MS, end_ms)
    for trip in _walk(connection, [recordings.c.device == device, around], newest_first=False):
        if start_ms <= trip.start_s * 1000 < end_ms:
            yield trip


def _newest_first(connection: Connection, device: str | None, before: str | None) -> Iterator[OpenTrip]:
    conditions = [] if device is None else [recordings.c.device == device]
    if before is None:
        return _walk(connection, conditions, newest_first=True)
    last = _place(open_trip(connection, before))
    older = _walk(connection, [*conditions, recordings.c.start_ms <= last[0]], newest_first=True)
    return (trip for trip in older if _place(trip) < last)


def _place(trip: OpenTrip) -> tuple[int, int]:
    return round(trip.start_s * 1000), trip.entries[0]


def _walk(
    connection: Connection, conditions: list[ColumnElement[bool]], newest_first: bool
) -> Iterator[OpenTrip]:
    """By start. Imported days interleave, so a trip waits until no recording to come can precede it."""
    sign = -1 if newest_first else 1
    waiting: list[tuple[int, int, OpenTrip]] = []
    opened: list[OpenTrip] = []
    for row in _rows(connection, conditions, -_LATEST_START_MS if newest_first else recordings.c.start_ms):
        while waiting and waiting[0][0] < row.rank:
            yield heappop(waiting)[2]
        if not (row.keyid and opened and row.position in opened[0].entries):
            opened = _trips_of(connection, row)
        for trip in opened:
            if trip.driven and trip.entries[0] == row.position:
                heappush(waiting, (sign * _place(trip)[0], sign * row.position, trip))
    yield from (trip for _, _, trip in sorted(waiting))


def _rows(
    connection: Connection, conditions: list[ColumnElement[bool]], rank: ColumnElement[int]
) -> Iterator[Row[Any]]:
    batch = query = (
        select(recordings, rank.label("rank"))
        .where(recordings.c.superseded_at.is_(None), *conditions)
        .order_by(rank, recordings.c.position)
        .limit(ROWS_AT_ONCE)
    )
    while rows := connection.execute(batch).all():
        yield from rows
        batch = query.where(tuple_(rank, recordings.c.position) > tuple_(rows[-1].rank, rows[-1].position))


def _trips_of(connection: Connection, row: Row[Any]) -> list[OpenTrip]:
    return [signed_trip(connection, row)] if row.keyid else imported_trips(connection, row)


def _recording(connection: Connection, identifier: str) -> tuple[Row[Any], int]:
    if parsed := re.fullmatch(r"([0-9]{1,18})(?:-([1-9][0-9]{0,5}))?", identifier):
        row = connection.execute(select(recordings).where(recordings.c.position == int(parsed[1]))).first()
        if row:
            return row, int(parsed[2] or 1)
    raise UnknownTrip(f"There is no trip {identifier[:40]}. See its device's page, or `tripseal trips`.")
