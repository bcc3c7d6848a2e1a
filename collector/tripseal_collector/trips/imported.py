"""An imported day, cut into trips by the rule that an agent follows."""

from collections.abc import Iterator
from math import isnan
from typing import Any

from sqlalchemy import Connection, Row, select

from tripseal_calc.track.fuel import measure_fuel
from tripseal_calc.track.model import Track
from tripseal_calc.trip_detection import START_M, split_trips
from tripseal_collector.importing.days import adjoining, imported_day
from tripseal_collector.storage.schema import recordings
from tripseal_protocol.samples import Sample

from .model import NO_MOTION, PARAMETERS, OpenTrip


def imported_trips(connection: Connection, row: Row[Any]) -> list[OpenTrip]:
    """Those that start on this day, in order, and whole even if they run past midnight.

    Never none: a day on which no trip starts gives the trip that ran into it, or else all its readings.
    """
    day = imported_day(connection, row.position)
    fuel = measure_fuel(day.track, day.engine, PARAMETERS)
    nearby = recordings.c.position.in_([row.position, *adjoining(connection, row.position)])
    days = connection.execute(select(recordings).where(nearby).order_by(recordings.c.start_ms)).all()

    def trip(number: int, start_ms: int, end_ms: int, ended: str | None = None) -> OpenTrip:
        span_s = start_ms / 1000, end_ms / 1000
        entries = [each.position for each in days if each.start_ms <= end_ms and each.end_ms >= start_ms]
        identifier = str(entries[0]) + (f"-{number}" if number > 1 else "")
        track = day.track.between(*span_s)
        return OpenTrip(
            identifier, row.device, track, fuel.between(*span_s), entries, row.project, ended=ended
        )

    spans_ms = [(samples[0].time_ms, samples[-1].time_ms) for samples in split_trips(_motion(day.track))]
    if own := [span for span in spans_ms if row.start_ms <= span[0] <= row.end_ms]:
        return [trip(number, *span) for number, span in enumerate(own, 1)]
    earlier = [span for span in spans_ms if span[0] < row.start_ms]
    if earlier and earlier[-1][1] >= row.start_ms:
        return [trip(len(earlier), *earlier[-1])]
    # Readings too sparse to find trips in, such as an odometer's, can still show a distance.
    whole = trip(1, row.start_ms, row.end_ms)
    moved = whole.distance.km * 1000 >= START_M
    return [whole if moved else trip(1, row.start_ms, row.end_ms, NO_MOTION)]


def _motion(track: Track) -> Iterator[Sample]:
    columns = (track[name].tolist() for name in ("lat", "lon", "speed_kmh", "obd_speed_kmh"))
    for time_s, *readings in zip(track.time_s.tolist(), *columns, strict=True):
        lat, lon, speed_kmh, obd_speed_kmh = (None if isnan(value) else value for value in readings)
        yield Sample(round(time_s * 1000), lat, lon, speed_kmh, obd_speed_kmh=obd_speed_kmh)
