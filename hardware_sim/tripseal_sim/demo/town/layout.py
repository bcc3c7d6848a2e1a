"""The town's streets, districts and tram line: a bent, thinned grid on both banks of a river."""

import math
import random
from collections.abc import Iterator, Sequence
from itertools import pairwise, product

import msgspec
import shapely

from tripseal_calc.roads.tables import Link

from ...geo import Point, distance_m, moved
from ...streets import Streets, course
from ...vehicle.route import Route
from .project import Rows

NAME = "Simtown"
CENTRE = (52.02, -1.10)
BLOCK_M = 240
REACH = 15  # blocks from the centre, at the widest
MAIN_EVERY = 5
KEPT_SHARE = 0.72  # of side streets

Cell = tuple[int, int]  # blocks east and north of the centre
HAMLET: Cell = (-REACH - 3, 0)  # down the main road, outside every district
TRAM_LINE: list[Cell] = [
    *((east, 0) for east in range(HAMLET[0], 0)),
    *((step, step) for step in range(5)),
    *((east, 5) for east in range(5, 10)),
]


def node(cell: Cell) -> str:
    return f"n{cell[0] + 50}{cell[1] + 50}"


def route_along(links: Sequence[Link]) -> Route:
    return Route(point for link in links for point in course(link))


class Town:
    def __init__(self, chance: random.Random) -> None:
        pairs = _reached_from_the_centre(list(_streets(chance)))
        self.cells = sorted({cell for pair in pairs for cell in pair})
        self._cell_of = {node(cell): cell for cell in self.cells}
        self._nudged = {
            cell: (cell[0] + chance.uniform(-0.17, 0.17), cell[1] + chance.uniform(-0.17, 0.17))
            for cell in self.cells
        }
        self.links = [link for pair in pairs for link in self._both_ways(*pair, chance.uniform(-0.07, 0.07))]
        self.streets = Streets(self.links)

    def point(self, cell: Cell) -> Point:
        return _bent(*self._nudged[cell])

    def somewhere(self, chance: random.Random, nearest: float = 0, farthest: float = REACH - 2) -> Cell:
        """A junction in town, between two distances from the centre, in blocks."""
        return chance.choice([cell for cell in self.cells if nearest <= math.hypot(*cell) <= farthest])

    def near(self, junction: str, chance: random.Random) -> Cell:
        """Another junction, a few blocks away."""
        origin = self._cell_of[junction]
        return chance.choice([cell for cell in self.cells if 0 < math.dist(cell, origin) < 4])

    def link_rows(self) -> Rows:
        return [msgspec.structs.asdict(link) for link in self.links]

    def area_rows(self) -> Rows:
        def edge(degrees: range, share: float = 1, margin: float = 0) -> list[tuple[float, float]]:
            reaches = [(angle, _edge(angle) * share + margin) for angle in map(math.radians, degrees)]
            return [_bent(far * math.cos(angle), far * math.sin(angle))[::-1] for angle, far in reaches]

        rings = {"centre": edge(range(0, 360, 10), 0.35)}
        for name, first in (("east", -50), ("north", 40), ("west", 130), ("south", 220)):
            sector = range(first, first + 91, 10)
            rings[name] = edge(sector, margin=1) + edge(sector[::-1], 0.35)
        return [
            {"name": f"{NAME} {name}", "geometry": shapely.to_wkt(shapely.Polygon(ring), 6)}
            for name, ring in rings.items()
        ]

    def _both_ways(self, first: Cell, second: Cell, bow: float) -> Iterator[Link]:
        (x1, y1), (x2, y2) = self._nudged[first], self._nudged[second]
        middle = _bent((x1 + x2) / 2 - bow * (y2 - y1), (y1 + y2) / 2 + bow * (x2 - x1))
        points = [self.point(first), middle, self.point(second)]
        for start, end, line in ((first, second, points), (second, first, points[::-1])):
            yield Link(
                link=f"{node(start)}-{node(end)}",
                from_node=node(start),
                to_node=node(end),
                length_km=round(sum(distance_m(*step) for step in pairwise(line)) / 1000, 4),
                geometry=f"LINESTRING ({', '.join(f'{lon:.6f} {lat:.6f}' for lat, lon in line)})",
                speed_limit_kmh=60 if _is_main(first, second) else 40,
            )


def _bent(east: float, north: float) -> Point:
    """Streets curve with the land, and blocks grow towards the outskirts."""
    block_m = BLOCK_M * (0.75 + 0.025 * math.hypot(east, north))
    x = east + 1.3 * math.sin(north / 4.5) + 0.15 * north
    y = north + 1.1 * math.sin(east / 4 + 1) - 0.1 * east
    return moved(CENTRE, x * block_m, y * block_m)


def _edge(angle: float) -> float:
    return REACH * (
        0.78 + 0.1 * math.cos(2 * angle) + 0.08 * math.sin(3 * angle + 1) + 0.04 * math.sin(7 * angle)
    )


def _is_main(first: Cell, second: Cell) -> bool:
    shared = [ours for ours, theirs in zip(first, second, strict=True) if ours == theirs]
    return not shared or shared[0] % MAIN_EVERY == 0


def _streets(chance: random.Random) -> Iterator[tuple[Cell, Cell]]:
    def south_bank(cell: Cell) -> bool:
        return cell[1] < -2.5 + 0.2 * cell[0] - 1.2 * abs(math.sin(cell[0] / 4))

    span = range(-REACH, REACH + 1)
    built = {(x, y) for x, y in product(span, span) if math.hypot(x, y) <= _edge(math.atan2(y, x))}
    built |= set(TRAM_LINE)
    for x, y in sorted(built):
        avenues = [(x + 1, y + 1)] * (x == y >= 0) + [(x - 1, y + 1)] * (-x == y >= 0)
        for other in [(x + 1, y), (x, y + 1), *avenues]:
            needs_bridge = south_bank((x, y)) != south_bank(other)
            if other in built and (
                _is_main((x, y), other) or (not needs_bridge and chance.random() < KEPT_SHARE)
            ):
                yield (x, y), other


def _reached_from_the_centre(pairs: list[tuple[Cell, Cell]]) -> list[tuple[Cell, Cell]]:
    reached = {(0, 0)}
    while more := {cell for pair in pairs if not reached.isdisjoint(pair) for cell in pair} - reached:
        reached |= more
    return [pair for pair in pairs if pair[0] in reached]
