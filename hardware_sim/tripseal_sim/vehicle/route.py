"""The line that a car follows."""

import random
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from itertools import accumulate, groupby, pairwise

from tripseal_protocol.errors import TripsealError

from ..geo import Point, bearing_deg, distance_m, moved, offset_m

BLOCK_M = 800


class Route:
    def __init__(self, points: Iterable[Point]) -> None:
        self.points = [point for point, _ in groupby(points)]
        if len(self.points) < 2:
            raise TripsealError("a route needs at least two different points")
        self.along_m = list(accumulate((distance_m(*leg) for leg in pairwise(self.points)), initial=0.0))
        self.length_m = self.along_m[-1]

    def at(self, along_m: float) -> Point:
        leg = min(bisect_right(self.along_m, along_m), len(self.points) - 1) - 1
        share = (along_m - self.along_m[leg]) / (self.along_m[leg + 1] - self.along_m[leg])
        east_m, north_m = offset_m(self.points[leg], self.points[leg + 1])
        return moved(self.points[leg], east_m * share, north_m * share)

    def turns(self) -> Iterator[tuple[float, float]]:
        """Each inner point's distance along the route, and the angle turned there in degrees."""
        bearings = (bearing_deg(*leg) for leg in pairwise(self.points))
        for along_m, (before, after) in zip(self.along_m[1:-1], pairwise(bearings), strict=True):
            yield along_m, abs((after - before + 180) % 360 - 180)


def made_up_route(start: Point, length_km: float, seed: int = 0) -> Route:
    """A staircase of town blocks, heading north-east."""
    rng = random.Random(f"route {seed}")
    points, left_m = [start], length_km * 1000
    while left_m > 0:
        leg_m = min(left_m, rng.uniform(0.5, 2) * BLOCK_M)
        points.append(moved(points[-1], leg_m, 0) if len(points) % 2 else moved(points[-1], 0, leg_m))
        left_m -= leg_m
    return Route(points)
