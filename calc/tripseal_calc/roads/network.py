"""Shortest drives over directed links, by Dijkstra's algorithm.

SciPy is imported where it is used: every command loads this module, and few of them route.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from tripseal_calc.track.geodesy import EARTH_RADIUS_M
from tripseal_calc.track.model import Floats

from .tables import Link

TIE_M = 1e-3


class Nearest(NamedTuple):
    node: str
    away_m: float


class RoadNetwork:
    """Takes at least one link. A node lies where the first link that names it starts or ends."""

    def __init__(self, links: Sequence[Link]) -> None:
        from scipy.sparse import csr_matrix
        from scipy.spatial import KDTree

        ends = [node for link in links for node in (link.from_node, link.to_node)]
        self._nodes = sorted(set(ends))
        self._numbers = {node: number for number, node in enumerate(self._nodes)}
        numbers = np.array([self._numbers[node] for node in ends], dtype=np.int32)
        lon, lat = _end_points(links)[np.unique(numbers, return_index=True)[1]].T
        self._tree = KDTree(in_space_m(lat, lon))

        # A sparse matrix would add parallel links up, so only the shortest goes in. A stored 0 is a link.
        lengths_km = np.array([link.length_km for link in links], dtype=np.float64)
        order = lengths_km.argsort()
        size, starts, stops = len(self._nodes), numbers[::2], numbers[1::2]
        kept = order[np.unique((starts.astype(np.int64) * size + stops)[order], return_index=True)[1]]
        self._graph = csr_matrix((lengths_km[kept], (starts[kept], stops[kept])), shape=(size, size))

    def nearest(self, lat: float, lon: float) -> Nearest:
        """Of nodes equally near, the first by name."""
        point = in_space_m(np.array([lat]), np.array([lon]))[0]
        chord_m, _ = self._tree.query(point)
        number = min(self._tree.query_ball_point(point, chord_m + TIE_M))
        away_m = 2 * EARTH_RADIUS_M * math.asin(min(1, chord_m / (2 * EARTH_RADIUS_M)))
        return Nearest(self._nodes[number], away_m)

    def shortest_km(self, pairs: Iterable[tuple[str, str]]) -> dict[tuple[str, str], float]:
        """From node to node, with one search for each origin. A pair with no path is left out."""
        from scipy.sparse.csgraph import dijkstra

        wanted = defaultdict(set)
        for origin, destination in pairs:
            wanted[origin].add(destination)
        found = {}
        for origin, destinations in wanted.items():
            reached_km = dijkstra(self._graph, indices=self._numbers[origin])
            for destination in destinations:
                if math.isfinite(km := float(reached_km[self._numbers[destination]])):
                    found[origin, destination] = km
        return found


def _end_points(links: Sequence[Link]) -> Floats:
    """Longitude and latitude of each link's start, then of its end."""
    courses = shapely.from_wkt([link.geometry for link in links])
    counts = shapely.get_num_coordinates(courses)
    after = counts.cumsum()
    points: Floats = shapely.get_coordinates(courses)[np.column_stack((after - counts, after - 1)).ravel()]
    return points


def in_space_m(lat: Floats, lon: Floats) -> Floats:
    """The nearest point through the sphere is also the nearest over it, at any latitude."""
    north, east = np.radians(lat), np.radians(lon)
    axes = np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)
    points_m: Floats = EARTH_RADIUS_M * np.column_stack(axes)
    return points_m
