"""The other ways that a car could take without leaving a route's corridor. Found once for each route."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

import msgspec
import numpy as np
import shapely

from tripseal_calc.track.geodesy import EARTH_RADIUS_M

from .confirmation_parameters import ConfirmationParameters
from .route_shape import Fork, Line, RouteShape, on_plane
from .tables import Link

SAMPLE_M = 5.0
MAX_FORK_M = 3000.0


class StreetMap:
    def __init__(self, links: Sequence[Link]) -> None:
        self._links = tuple(links)
        self._courses = shapely.from_wkt(np.array([link.geometry for link in links], dtype=object))
        self._tree = shapely.STRtree(self._courses)

    def shape(self, route: Sequence[Link], parameters: ConfirmationParameters) -> RouteShape:
        """The route with its forks, which confirmation then weighs against it."""
        shape = RouteShape.of(route)
        width_m = parameters.deviation_m + parameters.on_route_m
        own = shapely.from_wkt([link.geometry for link in route])
        furthest_deg = np.abs(shapely.get_coordinates(own)[:, 1]).max()
        width_deg = math.degrees(width_m / EARTH_RADIUS_M) / math.cos(math.radians(furthest_deg))
        west, south, east, north = shapely.bounds(own).T
        boxes = shapely.box(west - width_deg, south - width_deg, east + width_deg, north + width_deg)
        near = np.unique(self._tree.query(boxes)[1])
        lon, lat = shapely.get_coordinates(self._courses[near]).T
        places = on_plane(shape.centre, lat, lon).tolist()
        bounds = np.append(0, shapely.get_num_coordinates(self._courses[near]).cumsum()).tolist()
        courses = {
            self._links[number]: places[start:stop]
            for number, (start, stop) in zip(near.tolist(), pairwise(bounds), strict=True)
        }
        search = _Search(route, Line(shape), courses, width_m)
        forks = sorted((fork for node in range(len(route)) for fork in search.forks(node)), key=_leaves)
        streets = tuple(
            tuple(round(metres, 3) for place in courses[link][1:] for metres in (place.real, place.imag))
            for link in search.numbers
        )
        return msgspec.structs.replace(shape, forks=tuple(forks), streets=streets)


def _leaves(fork: Fork) -> int:
    return fork.leaves


class _Search:
    def __init__(
        self, route: Sequence[Link], line: Line, courses: dict[Link, list[complex]], width_m: float
    ) -> None:
        self.numbers: dict[Link, int] = {}  # of the streets that forks use
        self._route, self._courses, self._width_m = route, courses, width_m
        self._nodes_m: list[float] = line.nodes_m.tolist()
        self._samples = np.interp(
            np.arange(0, line.length_m + SAMPLE_M, SAMPLE_M), line.chainages_m, line.points
        )
        self._leaving: dict[str, list[Link]] = defaultdict(list)
        for link in courses:
            self._leaving[link.from_node].append(link)
        self._passes: dict[str, list[int]] = defaultdict(list)
        for node, link in enumerate(route, 1):
            self._passes[link.to_node].append(node)

    def forks(self, node: int) -> Iterator[Fork]:
        """From each other link at the node, the shortest way to every link that the corridor leads to."""
        for first in self._leaving[self._route[node].from_node]:
            if first.link != self._route[node].link:
                yield from self._through(node, first)

    def _through(self, node: int, first: Link) -> Iterator[Fork]:
        queue: list[tuple[float, str, float, tuple[Link, ...]]]
        queue, seen = [(0.0, first.link, self._nodes_m[node], (first,))], {first.link}
        while queue:
            gone_m, _, at_m, way = heapq.heappop(queue)
            link = way[-1]
            at_m, length_m, inside = self._advance(self._courses[link], at_m)
            passes = self._passes.get(link.to_node, ()) if inside else ()
            rejoins = next(
                (n for n in passes if n > node and abs(self._nodes_m[n] - at_m) <= self._width_m), None
            )
            goes_on = inside and rejoins is None and gone_m < MAX_FORK_M
            onward = [
                each
                for each in (self._leaving[link.to_node] if goes_on else ())
                if each.link not in seen
                and each.link != self._route[node].link
                and not self._undoes(each, link)
            ]
            for each in onward:
                seen.add(each.link)
                heapq.heappush(queue, (gone_m + length_m, each.link, at_m, (*way, each)))
            if not onward:
                streets = tuple(self.numbers.setdefault(each, len(self.numbers)) for each in way)
                yield Fork(node, rejoins, round(at_m, 1), streets)

    def _undoes(self, link: Link, before: Link) -> bool:
        return self._courses[link] == self._courses[before][::-1]

    def _advance(self, course: list[complex], at_m: float) -> tuple[float, float, bool]:
        """The chainage that a car on it reaches, how far it goes, and whether it stays in the corridor."""
        gone_m = 0.0
        for start, end in pairwise(course):
            steps = max(1, math.ceil(abs(end - start) / (self._width_m / 2)))
            gone_m += abs(end - start)
            for step in range(1, steps + 1):
                first = max(0, int((at_m - self._width_m) / SAMPLE_M))
                stretch = self._samples[first : int((at_m + 2 * self._width_m) / SAMPLE_M) + 1]
                away_m = np.abs(stretch - (start + (end - start) * step / steps))
                nearest = int(away_m.argmin())
                if away_m[nearest] > self._width_m:
                    return at_m, gone_m, False
                at_m = max(at_m, (first + nearest) * SAMPLE_M)
        return at_m, gone_m, True
