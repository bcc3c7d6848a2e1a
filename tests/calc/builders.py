"""Inputs for any methodology, built in memory. Places are (east, north) in kilometres from 40°N 75°W."""

import hashlib
import math
import random
from datetime import date, datetime
from zoneinfo import ZoneInfo

import msgspec

from tripseal_calc.framework.claims import Claims
from tripseal_calc.framework.inputs import HeldRecordings, Inputs, Span
from tripseal_calc.framework.project import Project
from tripseal_calc.track.geodesy import EARTH_RADIUS_M
from tripseal_calc.track.model import Track
from tripseal_protocol.recording import record
from tripseal_protocol.samples import Sample

ZONE = ZoneInfo("America/New_York")
KM_PER_DEGREE = math.radians(EARTH_RADIUS_M) / 1000


def lat_lon(east_km, north_km=0.0):
    return 40 + north_km / KM_PER_DEGREE, -75 + east_km / (KM_PER_DEGREE * math.cos(math.radians(40)))


def rectangle(south_west, north_east):
    """As WKT."""
    (south, west), (north, east) = lat_lon(*south_west), lat_lon(*north_east)
    return f"POLYGON(({west} {south}, {east} {south}, {east} {north}, {west} {north}, {west} {south}))"


def at(local_time):
    """Unix time from, say, "2026-03-02 08:00"."""
    return datetime.fromisoformat(local_time).replace(tzinfo=ZONE).timestamp()


def journey(start_s, *steps, speed_kmh=72):
    """(time, east, north) for each second. A step is a place to go straight to, or seconds to wait."""
    path = [(start_s, *steps[0])]
    for step in steps[1:]:
        time_s, *here = path[-1]
        there = step if isinstance(step, tuple) else here
        seconds = round(math.dist(here, there) / speed_kmh * 3600) if isinstance(step, tuple) else step
        for n in range(1, seconds + 1):
            path.append((time_s + n, *(a + (b - a) * n / seconds for a, b in zip(here, there, strict=True))))
    return path


def samples_along(path, noise_m=0.0, seed=0):
    scatter = random.Random(seed)
    return [
        Sample(round(time_s * 1000), *lat_lon(*(km + scatter.gauss(0, noise_m) / 1000 for km in place)))
        for time_s, *place in path
    ]


def recorded(device, samples, *, vins=(), sightings=(), member=None, vehicle=None, signed=True, **span):
    """A (Span, Track), through the same coding as a report's."""
    recording = record(samples, vins, sightings)
    described = Span(
        entry=0,
        digest=hashlib.sha256(device.encode() + msgspec.json.encode(recording)).hexdigest(),
        device=device,
        member=member,
        vehicle=vehicle,
        start_s=recording.start_ms / 1000,
        end_s=recording.end_ms / 1000,
        signed=signed,
        dongles=tuple(sorted({sighting.dongle for sighting in sightings})),
        **span,
    )
    return described, Track.of(recording)


def inputs_of(parameters, tables, recordings=(), *, claims=(), explain=(), **settings):
    """`tables` maps a table's name to its rows. Recordings are logged in the order given."""
    usual = {"crediting_start": date(2025, 1, 1), "crediting_end": date(2030, 12, 31), "zone": ZONE}
    project = Project(name="test", methodology="test", parameters=parameters, **usual | settings)
    logged = {msgspec.structs.replace(span, entry=n): track for n, (span, track) in enumerate(recordings)}
    return Inputs(
        project,
        lambda table: tables.get(table.name, ()),
        HeldRecordings(logged),
        Claims(claims),
        frozenset(explain),
    )
