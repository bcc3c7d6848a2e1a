"""Imported tracks, between rows and the recording that holds a device's day."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence

import msgspec

from tripseal_calc.framework.common_tables import TrackPoint
from tripseal_calc.track.fuel import Engine
from tripseal_protocol.recording import Recording, Sighting, VinReading, record
from tripseal_protocol.samples import STEPS_PER_UNIT, Sample

# Rows further apart than this do not show that the dongle was heard between them.
SIGHTING_GAP_MS = 300_000
READINGS = tuple(name for name in TrackPoint.__struct_fields__ if name in STEPS_PER_UNIT)


class Point(msgspec.Struct, array_like=True):
    sample: Sample
    dongle: str | None = None
    vin: str | None = None
    engine: Engine | None = None  # in the spool alone: an entry holds it once


def point_of(row: TrackPoint) -> Point:
    readings = {name: float(value) for name in READINGS if (value := getattr(row, name)) is not None}
    sample = Sample(round(row.time.timestamp() * 1000), **readings)
    return Point(sample, row.dongle and row.dongle.upper(), row.vin and row.vin.upper())


def recording_of(points: Sequence[Point]) -> Recording:
    sightings: list[Sighting] = []
    heard = None
    for point in points:
        time_ms = point.sample.time_ms
        if point.dongle and point.dongle == heard and time_ms - sightings[-1].to_ms <= SIGHTING_GAP_MS:
            sightings[-1] = msgspec.structs.replace(sightings[-1], to_ms=time_ms)
        elif point.dongle:
            sightings.append(Sighting(point.dongle, "import", time_ms, time_ms))
        heard = point.dongle
    vins = [VinReading(point.sample.time_ms, point.vin) for point in points if point.vin]
    return record([point.sample for point in points], vins, sightings)


def points_of(recording: Recording) -> dict[int, Point]:
    """By time."""
    points = {sample.time_ms: Point(sample) for sample in recording.samples()}
    times_ms = list(points)
    for reading in recording.vins:
        points[reading.time_ms].vin = reading.vin
    for sighting in recording.sightings:
        for time_ms in times_ms[
            bisect_left(times_ms, sighting.from_ms) : bisect_right(times_ms, sighting.to_ms)
        ]:
            points[time_ms].dongle = sighting.dongle
    return points
