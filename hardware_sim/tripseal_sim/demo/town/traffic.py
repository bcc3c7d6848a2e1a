"""A made-up navigation platform: the routes that it offers, and the speeds that it then observes."""

import random
from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np

from tripseal_calc.roads.tables import Link
from tripseal_protocol.plans import Plan, PlannedRoute

from .layout import Town, node
from .project import Rows

Way = tuple[Link, ...]

G_PER_KM = {5: 380, 10: 255, 20: 178, 30: 146, 45: 124, 60: 116, 90: 124}  # by km/h, for a middling car
INTERVAL_S = 300
PEAK_HOURS = (7, 8, 17, 18)
OFF_PEAK, PEAK, JAM = 0.75, 0.625, 0.25  # how fast traffic moves, as a share of the limit
SHORTEST_KM, LONGEST_KM = 1.8, 6
LONGEST_DETOUR = 1.4


class Traffic:
    def __init__(self, town: Town, chance: random.Random) -> None:
        self._town, self._chance = town, chance
        self._observed_kmh: dict[tuple[str, int], float] = {}

    def ways(self, origin: str | None = None) -> list[Way]:
        """Two to the same place: the shortest, which also emits less at any hour, and a detour."""
        path = self._town.streets.path
        while True:
            start, end = (node(self._town.somewhere(self._chance)) for _ in range(2))
            start = origin or start
            direct = path(start, end)
            if not SHORTEST_KM < _km(direct) < LONGEST_KM:
                continue
            via = node(self._town.near(direct[len(direct) // 2].to_node, self._chance))
            other = path(start, via) + path(via, end)
            no_loop = len({start, *(link.to_node for link in other)}) > len(other)
            dearer = all(_grams(direct, share) * 1.02 < _grams(other, share) for share in (PEAK, OFF_PEAK))
            if no_loop and dearer and _km(other) < LONGEST_DETOUR * _km(direct):
                return [direct, other]

    def plan(self, scheme: str, time_ms: int, ways: Sequence[Way], jam: bool = False) -> Plan:
        """Prompts the first way. A jam is on that way, and was not foreseen."""
        time_s, routes = time_ms / 1000, []
        for number, way in enumerate(ways, 1):
            speeds_kmh = tuple(_kmh(link, _share_of_limit(time_s)) for link in way)
            routes.append(
                PlannedRoute(f"route-{number}", number == 1, speeds_kmh, tuple(x.link for x in way))
            )
            self._observe(way, time_s, JAM if jam and number == 1 else _share_of_limit(time_s))
        return Plan(scheme, time_ms, tuple(routes))

    def speed_rows(self) -> Rows:
        return [
            {"link": link, "interval_start": datetime.fromtimestamp(start_s, UTC), "speed_kmh": kmh}
            for (link, start_s), kmh in self._observed_kmh.items()
        ]

    def _observe(self, way: Way, time_s: float, share: float) -> None:
        for link in way:
            kmh = round(_kmh(link, share) * self._chance.uniform(0.85, 1.15), 1)
            kmh = self._observed_kmh.setdefault((link.link, int(time_s // INTERVAL_S) * INTERVAL_S), kmh)
            time_s += 3600 * link.length_km / kmh


def _km(way: Way) -> float:
    return sum(link.length_km for link in way)


def _grams(way: Way, share: float) -> float:
    g_per_km = np.interp([_kmh(link, share) for link in way], list(G_PER_KM), list(G_PER_KM.values()))
    return float(g_per_km @ [link.length_km for link in way])


def _kmh(link: Link, share: float) -> float:
    return (link.speed_limit_kmh or 0) * share


def _share_of_limit(time_s: float) -> float:
    return PEAK if time_s // 3600 % 24 in PEAK_HOURS else OFF_PEAK
