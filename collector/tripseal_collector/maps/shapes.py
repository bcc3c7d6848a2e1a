"""Lines as arrays with a row of longitude and latitude for each point."""

import shapely

from tripseal_calc.track.geodesy import steps_m
from tripseal_calc.track.model import Floats


def steps_km(points: Floats) -> Floats:
    return steps_m(points[:, 1], points[:, 0]) / 1000


def length_km(points: Floats) -> float:
    """To the millimetre, and never zero: two nodes in one place still join their roads."""
    return max(round(float(steps_km(points).sum()), 6), 1e-6)


def wkt(points: Floats) -> str:
    return shapely.to_wkt(shapely.LineString(points), rounding_precision=9)
