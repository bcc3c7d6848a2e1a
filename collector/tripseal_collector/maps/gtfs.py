"""A GTFS feed as rows of the tables `stops` and `lines`.

A route gives a line for each branch, and for each direction that has stops or distances of its own.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from tripseal_calc.track.model import Floats
from tripseal_protocol.errors import TripsealError

from .chainage import MAX_OFF_SHAPE_M, Course, course_along
from .feed import Feed, feed_files
from .patterns import Stop, read_patterns, read_shapes
from .routes import Choice, chosen_routes
from .shapes import wkt

FEED_TABLES = ("stops", "lines")
SAME_WITHIN_SHARE = 0.02
SAME_WITHIN_KM = 0.05
MAX_LINES_PER_ROUTE = 500
Records = dict[str, list[dict[str, Any]]]  # by table


@dataclass
class Line:
    stops: tuple[Stop, ...]
    course: Course
    one_way: bool = True

    def covers(self, stops: tuple[Stop, ...], stops_km: Floats | None, step: int) -> bool:
        """Whether it calls at these in order, as far apart. A step of -1 runs it backwards."""
        calls = iter(zip(self.stops[::step], self.course.stops_km[::step], strict=True))
        own_km = np.array([next((km for own, km in calls if own == stop), np.nan) for stop in stops])
        if stops_km is None:
            return not np.isnan(own_km).any()
        return np.allclose(abs(np.diff(own_km)), np.diff(stops_km), SAME_WITHIN_SHARE, SAME_WITHIN_KM)


def read_feed(
    path: Path,
    choice: Choice,
    encoding: str | None = None,
    warn: Callable[[str], None] = lambda _: None,
    progress: Callable[[int], None] = lambda _: None,
) -> Records:
    warn_once = cache(lambda message: warn(f"{path.name}: {message}"))
    try:
        with feed_files(path) as files:
            lines = _lines(Feed(files, encoding, warn_once, progress), choice)
    except TripsealError as error:
        raise TripsealError(f"{path.name}: {error}") from error
    return {
        "stops": [record for name, line in lines.items() for record in _stop_records(name, line)],
        "lines": [
            {"line": name, "geometry": wkt(line.course.points), "one_way": line.one_way}
            for name, line in lines.items()
        ],
    }


def _lines(feed: Feed, choice: Choice) -> dict[str, Line]:
    names = chosen_routes(feed, choice)
    patterns = read_patterns(feed, names)
    if not patterns:
        raise TripsealError("no trip of those routes calls at two stops. Choose others with --route.")
    shapes = read_shapes(feed, {pattern.shape for pattern in patterns})
    by_route: dict[str, list[Line]] = defaultdict(list)
    for route, _, stops, shape in sorted(patterns, key=lambda pattern: pattern.shape not in shapes):
        places = np.array([(stop.lon, stop.lat) for stop in stops])
        course = course_along(shapes[shape], places) if shape in shapes else None
        if _absorb(by_route[route], stops, course.stops_km if course else None):
            continue
        if course is None:
            feed.warn(
                f"{names[route]} has trips with no shape within {MAX_OFF_SHAPE_M} m of every stop. They are "
                "measured straight from stop to stop, which is shorter than the track."
            )
        if len(by_route[route]) >= MAX_LINES_PER_ROUTE:
            raise TripsealError(
                f"{names[route]} is over the limit of {MAX_LINES_PER_ROUTE} branches. Split it."
            )
        by_route[route].append(Line(stops, course or Course.straight(places)))
    for route in sorted(names.keys() - by_route.keys()):
        feed.warn(f"{names[route]} is left out: none of its trips calls at two stops.")
    return {
        names[route] if number == 1 else f"{names[route]} ({number})": line
        for route, lines in by_route.items()
        for number, line in enumerate(lines, 1)
    }


def _absorb(lines: list[Line], stops: tuple[Stop, ...], stops_km: Floats | None) -> bool:
    """Whether a line already serves these stops. One that they run back along becomes two-way."""
    for line in lines:
        if line.covers(stops, stops_km, 1):
            return True
        end_to_end = (stops[0], stops[-1]) == (line.stops[-1], line.stops[0])
        if (end_to_end or not line.one_way) and line.covers(stops, stops_km, -1):
            line.one_way = False
            return True
    return False


def _stop_records(name: str, line: Line) -> Iterator[dict[str, Any]]:
    calls_km = defaultdict(list)
    for stop, km in zip(line.stops, line.course.stops_km.tolist(), strict=True):
        calls_km[stop].append(round(km, 4))
    for stop, (first_km, *again_km) in calls_km.items():
        yield {
            "stop": stop.id,
            "line": name,
            "line_km": first_km,
            "again_km": again_km or None,
            "lat": stop.lat,
            "lon": stop.lon,
            "name": stop.name or None,
            "station": stop.station or None,
        }
