"""Great-circle distance on a sphere of the Earth's mean radius."""

from typing import overload

import numpy as np

from .model import Floats

EARTH_RADIUS_M = 6_371_008.8
RADIANS_PER_DEGREE = np.pi / 180
Degrees = float | Floats


@overload
def distance_m(lat1: float, lon1: float, lat2: float, lon2: float) -> float: ...
@overload
def distance_m(lat1: Floats, lon1: Floats, lat2: Degrees, lon2: Degrees) -> Floats: ...
@overload
def distance_m(lat1: float, lon1: float, lat2: Floats, lon2: Floats) -> Floats: ...
def distance_m(lat1: Degrees, lon1: Degrees, lat2: Degrees, lon2: Degrees) -> float | Floats:
    """The haversine formula. Arrays broadcast, and NaN gives NaN."""
    cosines = np.cos(lat1 * RADIANS_PER_DEGREE) * np.cos(lat2 * RADIANS_PER_DEGREE)
    metres = _haversine_m(lat2 - lat1, lon2 - lon1, cosines)
    return metres if metres.ndim else float(metres)


def steps_m(lat: Floats, lon: Floats) -> Floats:
    """From each point to the next."""
    cosine = np.cos(lat * RADIANS_PER_DEGREE)
    return _haversine_m(lat[1:] - lat[:-1], lon[1:] - lon[:-1], cosine[:-1] * cosine[1:])


def _haversine_m(north_deg: Degrees, east_deg: Degrees, cosines: Degrees) -> Floats:
    north, east = np.sin(north_deg * (RADIANS_PER_DEGREE / 2)), np.sin(east_deg * (RADIANS_PER_DEGREE / 2))
    metres: Floats = 2 * EARTH_RADIUS_M * np.arcsin(np.sqrt(np.minimum(north**2 + cosines * east**2, 1)))
    return metres
