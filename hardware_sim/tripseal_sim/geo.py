"""Positions on a sphere. Kept apart from calc's geometry, so that the truth does not share its mistakes."""

import math

Point = tuple[float, float]  # latitude, longitude
EARTH_RADIUS_M = 6_371_008.8


def offset_m(origin: Point, point: Point) -> tuple[float, float]:
    """How far east and north `point` lies, for points within some tens of kilometres."""
    east_deg = (point[1] - origin[1] + 180) % 360 - 180
    shrink = math.cos(math.radians((origin[0] + point[0]) / 2))
    north_deg = point[0] - origin[0]
    return math.radians(east_deg) * shrink * EARTH_RADIUS_M, math.radians(north_deg) * EARTH_RADIUS_M


def moved(origin: Point, east_m: float, north_m: float) -> Point:
    lat = origin[0] + math.degrees(north_m / EARTH_RADIUS_M)
    shrink = math.cos(math.radians((origin[0] + lat) / 2))
    lon = origin[1] + math.degrees(east_m / EARTH_RADIUS_M / shrink)
    return lat, (lon + 180) % 360 - 180


def distance_m(origin: Point, point: Point) -> float:
    return math.hypot(*offset_m(origin, point))


def bearing_deg(origin: Point, point: Point) -> float:
    return math.degrees(math.atan2(*offset_m(origin, point))) % 360
