"""The stretches of a track that follow a line from stop to stop."""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise, product
from typing import NamedTuple

import msgspec
import numpy as np
import shapely

from tripseal_calc.framework.inputs import Opened
from tripseal_calc.framework.thresholds import at_least, at_most
from tripseal_calc.track.fixes import valid_fixes
from tripseal_calc.track.geodesy import EARTH_RADIUS_M
from tripseal_calc.track.joining import join
from tripseal_calc.track.model import Floats, Track
from tripseal_calc.track.series import within

from .parameters import FollowingParameters
from .tramway import Call, Course

M_PER_DEGREE = math.radians(EARTH_RADIUS_M)


class Setting(msgspec.Struct, frozen=True):
    parameters: FollowingParameters
    courses: tuple[Course, ...]


class Passage(msgspec.Struct, frozen=True):
    start_s: float  # leaving the first stop
    end_s: float  # reaching the last
    line: str
    from_stop: str
    to_stop: str
    ridden_km: float


class _Visit(NamedTuple):
    station: str
    first: int  # rows of the track
    last: int


class _Plan:
    """A course in metres, on a plane that touches its first stop."""

    def __init__(self, course: Course) -> None:
        self._origin = course.calls[0]
        stops = np.array([(call.lon, call.lat) for call in course.calls])
        drawn = shapely.get_coordinates(shapely.from_wkt(course.geometry)) if course.geometry else stops
        self.line = shapely.LineString(self.metres(drawn))
        shapely.prepare(self.line)
        self.stops_m = self.metres(stops)
        self.calls: dict[str, list[Call]] = {}
        for call in course.calls:
            self.calls.setdefault(call.station, []).append(call)

    def metres(self, lon_lat: Floats) -> Floats:
        degrees = (lon_lat - (self._origin.lon, self._origin.lat) + 180) % 360 - 180
        metres: Floats = degrees * (M_PER_DEGREE * math.cos(math.radians(self._origin.lat)), M_PER_DEGREE)
        return metres


_plan = lru_cache(maxsize=4096)(_Plan)


def find_passages(setting: Setting, window_s: tuple[float, float], opened: Opened) -> list[Passage]:
    """Those that start in the window. Where lines share rails, the one followed for longest stands."""
    track = join([track for _, track in opened])
    track = track.select(valid_fixes(track, setting.parameters))
    found = [
        passage
        for course in setting.courses
        if len(course.calls) > 1 and len(track)
        for passage in _passages(track, course, setting.parameters)
    ]
    kept: list[Passage] = []
    for passage in sorted(found, key=lambda p: (p.start_s - p.end_s, -p.ridden_km)):
        if all(passage.end_s <= other.start_s or other.end_s <= passage.start_s for other in kept):
            kept.append(passage)
    return sorted((p for p in kept if window_s[0] <= p.start_s < window_s[1]), key=lambda p: p.start_s)


def _passages(track: Track, course: Course, parameters: FollowingParameters) -> Iterator[Passage]:
    plan = _plan(course)
    fixes_m = plan.metres(np.column_stack((track["lon"], track["lat"])))
    passage, heading = None, 0.0
    for left, reached in pairwise(_visits(fixes_m, course, plan, parameters.at_stop_m)):
        rows = slice(left.last, reached.first + 1)
        time_s = track.time_s[rows]
        hops = (
            (km, start.stop, end.stop)
            for start, end in product(plan.calls[left.station], plan.calls[reached.station])
            if (km := course.stretch_km(start, end))
        )
        km, from_stop, to_stop = min(hops, key=lambda hop: abs(hop[0]), default=(0.0, "", ""))
        ridden = km != 0 and _like_a_tram(time_s, fixes_m[rows], abs(km), plan, parameters)
        halt_s = time_s[0] - track.time_s[left.first]
        if passage and not (ridden and km * heading > 0 and at_most(halt_s, parameters.dwell_s)):
            yield passage
            passage = None
        if ridden:
            begun = passage or Passage(float(time_s[0]), 0, course.line, from_stop, "", 0)
            passage = msgspec.structs.replace(
                begun, end_s=float(time_s[-1]), to_stop=to_stop, ridden_km=begun.ridden_km + abs(km)
            )
            heading = km
    if passage:
        yield passage


def _visits(fixes_m: Floats, course: Course, plan: _Plan, radius_m: float) -> list[_Visit]:
    """The stations passed, in order. Coming back to one with no other between is still the same visit."""
    nearest, nearest_m = np.zeros(len(fixes_m), dtype=np.intp), np.full(len(fixes_m), np.inf)
    low, high = fixes_m.min(axis=0) - radius_m, fixes_m.max(axis=0) + radius_m
    for number in np.flatnonzero(((low <= plan.stops_m) & (plan.stops_m <= high)).all(axis=1)):
        away_m = np.hypot(*(fixes_m - plan.stops_m[number]).T)
        nearest[away_m < nearest_m] = number
        nearest_m = np.minimum(away_m, nearest_m)
    visits: list[_Visit] = []
    for row in np.flatnonzero(within(nearest_m, radius_m)).tolist():
        station = course.calls[nearest[row]].station
        first = visits.pop().first if visits and visits[-1].station == station else row
        visits.append(_Visit(station, first, row))
    return visits


def _like_a_tram(
    time_s: Floats, fixes_m: Floats, km: float, plan: _Plan, parameters: FollowingParameters
) -> bool:
    """From the last fix at one stop to the first at the next: faster than walking, and on the line."""
    hours = (time_s[-1] - time_s[0]) / 3600
    between_km = km - 2 * parameters.at_stop_m / 1000
    if not (
        at_most(float(np.diff(time_s).max()), parameters.track_gap_s)
        and at_least(between_km, parameters.slowest_kmh * hours)
        and at_most(between_km, parameters.fastest_kmh * hours)
    ):
        return False
    on_line = shapely.dwithin(plan.line, shapely.points(fixes_m), parameters.on_line_m)
    return at_least(float(np.mean(on_line)), parameters.on_line_share)
