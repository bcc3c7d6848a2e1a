"""A made-up city. Line T runs east through A, B, C and D, 1 km apart; D lies outside the city.

The road beside it takes 1.2 km from stop to stop going east, and 1.5 km going west.
"""

from datetime import date, datetime
from itertools import pairwise

from tests.calc.builders import ZONE, inputs_of, lat_lon, rectangle
from tripseal_calc.framework.areas import Area
from tripseal_calc.methodologies.jiaxing_tram import METHODOLOGY
from tripseal_calc.methodologies.jiaxing_tram.parameters import TramParameters
from tripseal_calc.methodologies.jiaxing_tram.tables import Ride, Rider, Stop, Tap
from tripseal_calc.roads.tables import Link

PLACES = {"A": (0, 0), "B": (1, 0), "C": (2, 0), "D": (3, 0)}


def when(time):
    """On 2 March 2026, unless it has a date."""
    return time and datetime.fromisoformat(time if "-" in time else f"2026-03-02 {time}").replace(tzinfo=ZONE)


def course(*places):
    return f"LINESTRING ({', '.join('{1} {0}'.format(*lat_lon(*place)) for place in places)})"


def stop(code, line, line_km, place=None, **more):
    lat, lon = lat_lon(*(place or PLACES[code]))
    return Stop(stop=code, line=line, line_km=line_km, lat=lat, lon=lon, **more)


def link(start, end, km):
    geometry = course(PLACES[start], PLACES[end])
    return Link(link=start + end, from_node=start, to_node=end, length_km=km, geometry=geometry)


def ride(start="A", end="C", boarded="08:00", alighted=None, name="1", rider="mei", **more):
    times = {"boarded_at": when(boarded), "alighted_at": when(alighted)}
    return Ride(ride=name, rider=rider, from_stop=start, to_stop=end, **times, **more)


def tap(time, direction, at_stop, rider="mei"):
    return Tap(rider=rider, time=when(time), direction=direction, stop=at_stop)


STOPS = [stop(code, "T", place[0]) for code, place in PLACES.items()]
EASTWARD = [link(a, b, 1.2) for a, b in pairwise(PLACES)]
TABLES = {
    "riders": [Rider(rider=name, consent_from=date(2020, 1, 1)) for name in ("mei", "jun")],
    "stops": STOPS,
    "links": EASTWARD + [link(b, a, 1.5) for a, b in pairwise(PLACES)],
    "areas": [Area(name="city", geometry=rectangle((-1, -2), (2.5, 2)))],
}


def assessed(*rides, year=2026, parameters=None, recordings=(), settings=None, **tables):
    chosen = {"average_ride_km": 4} if parameters is None else parameters
    settings = {"sources": dict.fromkeys(chosen)} | (settings or {})
    inputs = inputs_of(TramParameters(**chosen), TABLES | {"rides": rides} | tables, recordings, **settings)
    return METHODOLOGY.assess(inputs, year)


def outcomes(*rides, **changes):
    """Each item's reasons, ridden km and road km."""
    return [
        (" ".join(item.reasons), round(item.distance_km, 6), round(item.details["road_km"], 6))
        for item in assessed(*rides, **changes).items
    ]
