"""Seeded routes and drives over a real road network, with the truth of which links the car entered."""

import heapq
import math
import random
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely

from tripseal_calc.roads.tables import Link
from tripseal_calc.track.model import Floats, Track
from tripseal_protocol.errors import TripsealError

from .geo import Point, distance_m, moved

ACCELERATION_M_S2 = 1.5
CORNER_M_S = 4.0
NOISE_MEMORY_S = 30.0
WAIT_SHARE = 0.08  # of junctions, at which the car waits
TRIES = 200


@dataclass(frozen=True)
class StreetDrive:
    route: tuple[Link, ...]  # as planned
    driven: tuple[Link, ...]  # every link that the car entered, each from end to end
    followed: int  # how many links the two share from the start
    node_times_s: tuple[float, ...]  # when the car entered each driven link, then when it left the last
    track: Track  # at 1 Hz, with the receiver's noise

    @property
    def deviates(self) -> bool:
        return self.followed < len(self.route)


class Streets:
    def __init__(self, links: Sequence[Link]) -> None:
        self._leaving: dict[str, list[Link]] = defaultdict(list)
        for link in links:
            self._leaving[link.from_node].append(link)
        self._nodes = sorted(self._leaving)

    def path(self, origin: str, destination: str) -> tuple[Link, ...]:
        """The shortest, or none at all where there is no way."""
        queue = [(0.0, origin)]
        best_km, came_by = {origin: 0.0}, {}
        while queue and queue[0][1] != destination:
            so_far_km, node = heapq.heappop(queue)
            for link in self._leaving.get(node, ()):
                if (km := so_far_km + link.length_km) < best_km.get(link.to_node, math.inf):
                    best_km[link.to_node], came_by[link.to_node] = km, link
                    heapq.heappush(queue, (km, link.to_node))
        links = []
        while destination in came_by:
            links.append(came_by[destination])
            destination = links[-1].from_node
        return tuple(reversed(links))

    def route(self, chance: random.Random, min_km: float = 1.0) -> tuple[Link, ...]:
        """Half go by way of a third place, so may turn back or cross themselves. Some end at the start."""
        for _ in range(TRIES):
            origin, via, destination = (chance.choice(self._nodes) for _ in range(3))
            stops = chance.choices(
                [(origin, destination), (origin, via, destination), (origin, via, origin)], [5, 4, 1]
            )[0]
            legs = [self.path(*leg) for leg in pairwise(stops)]
            links = tuple(link for leg in legs for link in leg)
            if all(legs) and sum(link.length_km for link in links) >= min_km:
                return links
        raise TripsealError(f"Found no route of {min_km:g} km. Give a larger network, or ask for less.")

    def turning_off(self, route: Sequence[Link], chance: random.Random) -> tuple[Link, ...]:
        """The route up to a random junction, then another link and on to anywhere, perhaps over the route."""
        turns = [
            (number, link)
            for number, planned in enumerate(route)
            for link in self._leaving[planned.from_node]
            if link != planned
        ]
        if not turns:
            return tuple(route)
        number, link = chance.choice(turns)
        return (*route[:number], link, *self.path(link.to_node, chance.choice(self._nodes)))

    def drive(
        self, seed: int, start_s: float = 1_770_000_000.0, noise_m: float = 5.0, deviating: float = 0.5
    ) -> StreetDrive:
        """A random route, which the car leaves with the probability `deviating`."""
        chance = random.Random(seed)
        route = self.route(chance)
        driven = self.turning_off(route, chance) if chance.random() < deviating else route
        return drive_along(route, driven, chance, start_s, noise_m)


def drive_along(
    route: Sequence[Link], driven: Sequence[Link], chance: random.Random, start_s: float, noise_m: float = 5.0
) -> StreetDrive:
    """From rest to rest, slowing for corners, waiting at some junctions. `noise_m` is each axis's SD."""
    courses = [course(link) for link in driven]
    points = [point for each in courses for point in each[:-1]] + [courses[-1][-1]]
    chainages_m = np.cumsum([0.0, *(distance_m(*step) for step in pairwise(points))])
    nodes_m = chainages_m[np.cumsum([0, *(len(each) - 1 for each in courses)])]
    lat, lon = np.array(points).T

    marks_m = np.linspace(0, chainages_m[-1], max(3, math.ceil(chainages_m[-1])))
    limits_kmh = np.array([(link.speed_limit_kmh or 40) * chance.uniform(0.7, 1) for link in driven])
    limits_m_s = limits_kmh[nodes_m[1:-1].searchsorted(marks_m)] / 3.6
    headings = np.angle(np.diff(lon) * math.cos(math.radians(lat[0])) + 1j * np.diff(lat))
    corners_m = chainages_m[1:-1][np.cos(np.diff(headings)) < math.cos(math.radians(40))]
    limits_m_s[marks_m.searchsorted(corners_m)] = CORNER_M_S
    waits_s = np.zeros(len(marks_m))
    for node_m in nodes_m[1:-1]:
        if chance.random() < WAIT_SHARE:
            waits_s[marks_m.searchsorted(node_m - chance.uniform(3, 25))] = chance.uniform(5, 45)
    waits_s[[0, -1]] = 3
    times_s = _timetable_s(marks_m, limits_m_s, waits_s)

    time_s = np.arange(math.floor(times_s[-1]) + 1, dtype=np.float64)
    at_m = np.interp(time_s, times_s, marks_m.repeat(2))
    truth = zip(np.interp(at_m, chainages_m, lat), np.interp(at_m, chainages_m, lon), strict=True)
    fixes = np.array(_with_noise(list(truth), chance, noise_m))
    columns = {"lat": fixes[:, 0], "lon": fixes[:, 1]}
    same = [planned == taken for planned, taken in zip(route, driven, strict=False)]
    node_times_s = start_s + np.interp(nodes_m, marks_m, times_s[::2])
    return StreetDrive(
        tuple(route),
        tuple(driven),
        [*same, False].index(False),
        tuple(node_times_s.tolist()),
        Track(start_s + time_s, columns),
    )


def course(link: Link) -> list[Point]:
    return [(lat, lon) for lon, lat in shapely.get_coordinates(shapely.from_wkt(link.geometry)).tolist()]


def _timetable_s(marks_m: Floats, limits_m_s: Floats, waits_s: Floats) -> Floats:
    """When the car reaches each mark and when it leaves it, as fast as the limits and its brakes allow."""
    squared = np.where(waits_s > 0, 0.5, limits_m_s) ** 2
    gain = 2 * ACCELERATION_M_S2 * marks_m
    speeding_up = np.minimum.accumulate(squared - gain) + gain
    braking = np.minimum.accumulate((squared + gain)[::-1])[::-1] - gain
    speeds_m_s = np.sqrt(np.minimum(speeding_up, braking))
    steps_s = np.append(0, 2 * np.diff(marks_m) / (speeds_m_s[:-1] + speeds_m_s[1:]))
    return np.column_stack((steps_s, waits_s)).cumsum()


def _with_noise(truth: Sequence[Point], chance: random.Random, noise_m: float) -> list[Point]:
    """A first-order Gauss-Markov error, east and north."""
    kept = math.exp(-1 / NOISE_MEMORY_S)
    fresh_m = noise_m * math.sqrt(1 - kept**2)
    east_m, north_m = chance.gauss(0, noise_m), chance.gauss(0, noise_m)
    fixes = []
    for point in truth:
        fixes.append(moved(point, east_m, north_m))
        east_m, north_m = kept * east_m + chance.gauss(0, fresh_m), kept * north_m + chance.gauss(0, fresh_m)
    return fixes
