"""How far along a shape each stop lies."""

from typing import NamedTuple

import numpy as np

from tripseal_calc.track.geodesy import EARTH_RADIUS_M
from tripseal_calc.track.model import Floats
from tripseal_protocol.errors import TripsealError

from .shapes import steps_km

MAX_OFF_SHAPE_M = 500
MAX_STOPS_TIMES_POINTS = 20_000_000


class Course(NamedTuple):
    points: Floats
    stops_km: Floats

    @classmethod
    def straight(cls, stops: Floats) -> "Course":
        return cls(stops, _along_km(stops))

    def trimmed(self) -> "Course":
        """From the first stop to the last."""
        along_km, ends_km = _along_km(self.points), self.stops_km[[0, -1]]
        ends = np.column_stack([np.interp(ends_km, along_km, axis) for axis in self.points.T])
        inner = self.points[(along_km > ends_km[0]) & (along_km < ends_km[1])]
        return Course(np.vstack([ends[0], inner, ends[1]]), self.stops_km - ends_km[0])


def course_along(shape: Floats, stops: Floats) -> Course | None:
    """None if the shape misses a stop. Some feeds draw one shape for both directions, so each is tried."""
    if len(shape) * len(stops) > MAX_STOPS_TIMES_POINTS:
        raise TripsealError(
            f"a trip's stops times its shape's points are over the limit of {MAX_STOPS_TIMES_POINTS:,}. "
            "Simplify shapes.txt."
        )
    fits = [_fit(points, stops) for points in (shape, shape[::-1])]
    off_m, course = min(fits, key=lambda fit: round(fit[0].sum()))
    return course.trimmed() if off_m.max() <= MAX_OFF_SHAPE_M else None


def _along_km(points: Floats) -> Floats:
    return np.concatenate([[0.0], np.cumsum(steps_km(points))])


def _fit(shape: Floats, stops: Floats) -> tuple[Floats, Course]:
    """Places the stops in their order with the least total offset: the nearest point may be a later pass."""
    metres_per_degree = np.radians(EARTH_RADIUS_M) * np.array([np.cos(np.radians(stops[0, 1])), 1])
    starts, spans = shape[:-1] * metres_per_degree, np.diff(shape, axis=0) * metres_per_degree
    squares = np.maximum((spans**2).sum(axis=1), 1e-12)
    segments = np.arange(len(spans))
    total_m, share = np.zeros(len(spans)), np.zeros(len(spans))
    trail = []
    for stop in stops * metres_per_degree:
        # The stop before lies either on the best earlier segment, or earlier on the same one.
        least_m = np.minimum.accumulate(total_m)
        best = np.maximum.accumulate(np.where(total_m == least_m, segments, 0))
        nearest = np.clip(((stop - starts) * spans).sum(axis=1) / squares, 0, 1)
        shares = np.array([nearest, np.maximum(nearest, share)])
        offs_m = np.linalg.norm(starts + shares[..., None] * spans - stop, axis=2)
        totals_m = offs_m + np.array([np.append(np.inf, least_m[:-1]), total_m])
        same = totals_m.argmin(axis=0)
        total_m, share = totals_m[same, segments], shares[same, segments]
        trail.append((np.where(same, segments, np.roll(best, 1)), share, offs_m[same, segments]))
    segment, placed = int(total_m.argmin()), []
    for before, share, off_m in reversed(trail):
        placed.append((segment + share[segment], off_m[segment]))
        segment = before[segment]
    positions, off_m = np.array(placed[::-1]).T
    stops_km = np.interp(positions, np.arange(len(shape)), _along_km(shape))
    return off_m, Course(shape, np.asarray(stops_km))
