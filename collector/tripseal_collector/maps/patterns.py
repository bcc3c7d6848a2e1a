"""The sequences of stops that a feed's trips serve, with their shapes."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection
from itertools import groupby
from sys import intern
from typing import NamedTuple

import numpy as np

from tripseal_calc.track.model import Floats
from tripseal_collector.tables.problems import quoted
from tripseal_protocol.errors import TripsealError

from .feed import Feed


class Stop(NamedTuple):
    id: str
    name: str
    station: str
    lon: float
    lat: float


class Pattern(NamedTuple):
    route: str
    direction: str
    stops: tuple[Stop, ...]
    shape: str


def read_patterns(feed: Feed, routes: Collection[str]) -> list[Pattern]:
    """Those with the most stops first, and then the most often run."""
    rows = feed.rows("trips.txt", ("route_id", "trip_id"), ("direction_id", "shape_id"), routes.__contains__)
    trips = {trip: (route, direction, shape) for _, (route, trip, direction, shape) in rows}
    calls = defaultdict(list)
    columns = ("trip_id", "stop_sequence", "stop_id")
    for where, (trip, sequence, stop) in feed.rows("stop_times.txt", columns, wanted=trips.__contains__):
        if stop:  # an on-demand service calls at an area
            calls[trip].append((_number(where, "stop_sequence", sequence), intern(stop)))
    stops = _stops(feed, {stop for called in calls.values() for _, stop in called})
    runs: Counter[Pattern] = Counter()
    for trip, called in calls.items():
        route, direction, shape = trips[trip]
        served = tuple(stop for stop, _ in groupby(stops[stop] for _, stop in sorted(called)))
        if len(served) > 1:
            runs[Pattern(route, direction, served, shape)] += 1
    return sorted(runs, key=lambda each: (-len(each.stops), each.direction, -runs[each], each))


def read_shapes(feed: Feed, wanted: Collection[str]) -> dict[str, Floats]:
    """shape_dist_traveled is not read: GTFS gives it no unit, and the points themselves give the distance."""
    if "shapes.txt" not in feed.files:
        return {}
    points = defaultdict(list)
    columns = ("shape_id", "shape_pt_sequence", "shape_pt_lon", "shape_pt_lat")
    for where, (shape, sequence, lon, lat) in feed.rows("shapes.txt", columns, wanted=wanted.__contains__):
        points[shape].append((_number(where, "shape_pt_sequence", sequence), *_place(where, lon, lat)))
    return {shape: np.array(sorted(rows))[:, 1:] for shape, rows in points.items() if len(rows) > 1}


def _stops(feed: Feed, served: set[str]) -> dict[str, Stop]:
    columns, optional = ("stop_id", "stop_lon", "stop_lat"), ("stop_name", "parent_station")
    stops = {
        stop: Stop(stop, " ".join(name.split()), station, *_place(where, lon, lat))
        for where, (stop, lon, lat, name, station) in feed.rows(
            "stops.txt", columns, optional, served.__contains__
        )
    }
    if missing := served - stops.keys():
        raise TripsealError(f"stop_times.txt calls at {quoted(min(missing))}, which stops.txt lacks. Add it.")
    return stops


def _place(where: str, lon: str, lat: str) -> tuple[float, float]:
    return _number(where, "longitude", lon, 180), _number(where, "latitude", lat, 90)


def _number(where: str, what: str, cell: str, limit: float = 2.0**53) -> float:
    try:
        number = float(cell)
    except ValueError:
        number = math.nan
    if not abs(number) <= limit:
        raise TripsealError(f"{where}: {quoted(cell)} is not a {what}. Correct it in the feed.")
    return number
