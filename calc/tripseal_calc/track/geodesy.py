"""Great-circle distance on a sphere of the Earth's mean radius."""

from typing import overload

import numpy as np

from .model import Floats

EARTH_RADIUS_M = 6_371_008.8
Degrees = float | Floats


@overload
def distance_m(lat1: float, lon1: float, lat2: float, lon2: float) -> float: ...
@overload
def distance_m(lat1: Floats, lon1: Floats, lat2: Degrees, lon2: Degrees) -> Floats: ...
@overload
def distance_m(lat1: float, lon1: float, lat2: Floats, lon2: Floats) -> Floats: ...
def distance_m(lat1: Degrees, lon1: Degrees, lat2: Degrees, lon2: Degrees) -> float | Floats:
    """The haversine formula. Arrays broadcast, and NaN gives NaN."""
    north = np.sin(np.radians(lat2 - lat1) / 2)
    east = np.sin(np.radians(lon2 - lon1) / 2)
    haversine = north**2 + np.cos(np.radians(lat1)) * np.cos(np.radians(lat2)) * east**2
    metres: Floats = 2 * EARTH_RADIUS_M * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
    return metres if metres.ndim else float(metres)


def steps_m(lat: Floats, lon: Floats) -> Floats:
    """From each point to the next."""
    return distance_m(lat[:-1], lon[:-1], lat[1:], lon[1:])
