"""Links as arrays: which lie near a point, and which lie ahead of a link.

Points are in space, in metres from the Earth's centre, so no latitude and no meridian is special.
Links go by their number, and a place on one by the metres along its geometry.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from tripseal_calc.track.geodesy import EARTH_RADIUS_M
from tripseal_calc.track.model import Floats
from tripseal_calc.track.series import Rows

from .network import in_space_m
from .tables import Link

PIECE_M = 30.0
SAME_STREET_M = 3.0
MAX_REMEMBERED = 1_000_000  # links, over all searches

Ahead = dict[int, tuple[float, int]]  # link → metres to its start, and the link before it or -1


class Nearby(NamedTuple):
    """A row for each time that a link passes a point, by point and then by distance."""

    point: Rows
    link: Rows
    along_m: Floats
    away_m: Floats


class StreetIndex:
    def __init__(self, links: Sequence[Link]) -> None:
        from scipy.spatial import KDTree

        courses = shapely.from_wkt(np.array([link.geometry for link in links], dtype=object))
        lon_lat, owner = shapely.get_coordinates(courses, return_index=True)
        corners = in_space_m(lon_lat[:, 1], lon_lat[:, 0])
        inside = owner[1:] == owner[:-1]
        self.points, rank = subdivided(corners, np.where(inside, steps_m(corners), 0), PIECE_M)
        self._owner = owner[rank.astype(np.intp)]
        self._pieces = np.flatnonzero(self._owner[1:] == self._owner[:-1])
        self._tree = KDTree((self.points[self._pieces] + self.points[self._pieces + 1]) / 2)

        # One scale runs through all links, with a metre between them, so one interpolation serves all.
        self._scale_m = np.cumsum(np.append(0, np.where(np.diff(self._owner), 1, steps_m(self.points))))
        numbers = np.arange(len(links))
        self._start_m = self._scale_m[self._owner.searchsorted(numbers)]
        self._axes = np.ascontiguousarray(self.points.T)
        end_m = self._scale_m[self._owner.searchsorted(numbers, "right") - 1]
        self.length_m: list[float] = (end_m - self._start_m).tolist()

        leaving = defaultdict(list)
        for number, link in enumerate(links):
            leaving[link.from_node].append(number)
        self._following = [leaving[link.to_node] for link in links]
        self.opposite = self._opposites(links)
        self.has_twin = [
            sum(links[other].to_node == link.to_node for other in leaving[link.from_node]) > 1
            for link in links
        ]
        self._searches: dict[int, tuple[float, Ahead]] = {}
        self._remembered = 0

    def place(self, links: Rows, along_m: Floats) -> Floats:
        at_m = self._start_m[links] + along_m
        return np.column_stack([np.interp(at_m, self._scale_m, axis) for axis in self._axes])

    def near(self, points: Floats, radius_m: Floats) -> Nearby:
        from scipy.spatial import KDTree

        reach_m = radius_m.max() + PIECE_M / 2
        pairs = KDTree(points).sparse_distance_matrix(self._tree, reach_m, output_type="ndarray")
        pairs = pairs[np.argsort(pairs["i"] * len(self._pieces) + pairs["j"])]
        point, piece = pairs["i"], self._pieces[pairs["j"]]
        step, offset = self.points[piece + 1] - self.points[piece], points[point] - self.points[piece]
        squared = dot(step, step)
        share = np.clip(dot(offset, step) / np.maximum(squared, 1e-12), 0, 1)
        away_m = norm(offset - share[:, None] * step)

        # A hairpin passes a point twice, so every local minimum counts, and not only a link's nearest.
        joined = (np.diff(piece) == 1) & (np.diff(point) == 0)
        kept = away_m <= radius_m[point]
        kept[1:] &= ~(joined & (away_m[1:] >= away_m[:-1]))
        kept[:-1] &= ~(joined & (away_m[1:] < away_m[:-1]))
        rows = np.flatnonzero(kept)
        rows = rows[np.lexsort((away_m[rows], point[rows]))]
        link = self._owner[piece[rows]]
        along_m = self._scale_m[piece[rows]] - self._start_m[link] + (share * np.sqrt(squared))[rows]
        return Nearby(point[rows], link, along_m, away_m[rows])

    def ahead(self, link: int, reach_m: float) -> Ahead:
        """At least the links that start within reach of its end, by the shortest way with no U-turn."""
        searched_m, found = self._searches.get(link, (-math.inf, {}))
        if searched_m >= reach_m:
            return found
        searched_m, found = 1.5 * max(reach_m, 40), {}
        queue = [(0.0, each, -1) for each in self._following[link] if each != self.opposite[link]]
        while queue:
            start_m, reached, before = heapq.heappop(queue)
            if reached not in found:
                found[reached] = start_m, before
                if (end_m := start_m + self.length_m[reached]) <= searched_m:
                    for each in self._following[reached]:
                        if each != self.opposite[reached]:
                            heapq.heappush(queue, (end_m, each, reached))
        self._remembered += len(found)
        if self._remembered > MAX_REMEMBERED:
            self._searches, self._remembered = {}, 0
        self._searches[link] = searched_m, found
        return found

    def _opposites(self, links: Sequence[Link]) -> list[int]:
        """For each link, the other direction of the same street, or -1."""
        opposite = [-1] * len(links)
        if links:
            numbers, length_m = np.arange(len(links)), np.array(self.length_m)
            early, late = (self.place(numbers, length_m * share).tolist() for share in (0.25, 0.75))
            for number, link in enumerate(links):
                for other in self._following[number]:
                    returns = other != number and links[other].to_node == link.from_node
                    if returns and math.dist(early[number], late[other]) <= SAME_STREET_M:
                        opposite[number] = other
        return opposite


def dot(first: Floats, second: Floats) -> Floats:
    products: Floats = np.einsum("ij,ij->i", first, second)
    return products


def norm(vectors: Floats) -> Floats:
    return np.sqrt(dot(vectors, vectors))


def steps_m(points: Floats) -> Floats:
    return norm(np.diff(points, axis=0))


def subdivided(points: Floats, lengths_m: Floats, longest_m: float) -> tuple[Floats, Floats]:
    """With points added on the ground between, and each one's rank: 2.5 is halfway from the third point."""
    if not len(points):
        return points, np.empty(0)
    parts = np.append(0, np.maximum(np.ceil(lengths_m / longest_m), 1)).cumsum()
    whole = np.arange(len(points))
    rank = np.interp(np.arange(parts[-1] + 1), parts, whole)
    chords = np.column_stack([np.interp(rank, whole, axis) for axis in points.T])
    return chords * (EARTH_RADIUS_M / norm(chords))[:, None], rank


def spaced(points: Floats, apart_m: float) -> Rows:
    """The first point, each that lies that far from the one kept before it, and the last."""
    places = points.tolist()
    kept, latest = [0], places[0]
    for row, place in enumerate(places):
        if math.dist(place, latest) >= apart_m:
            kept.append(row)
            latest = place
    return np.unique([*kept, len(places) - 1])
