"""A grid of 0.5 km links, with figures round enough to check by hand.

Node "21" is two blocks east and one north. A car emits 200 g/km at 20 km/h, falling evenly to 100 at 60.
"""

from datetime import datetime
from itertools import pairwise, product

from msgspec.structs import replace

from tests.calc.builders import ZONE, at, inputs_of, journey, lat_lon, recorded, samples_along
from tripseal_calc.framework.common_tables import Device
from tripseal_calc.methodologies.a64_route import METHODOLOGY
from tripseal_calc.methodologies.a64_route.parameters import RouteParameters
from tripseal_calc.methodologies.a64_route.tables import (
    FuelRating,
    LinkSpeed,
    SchemeRoute,
    SpeedFactor,
    Stock,
    Vehicle,
)
from tripseal_calc.roads.tables import Link
from tripseal_calc.track.model import Track
from tripseal_protocol.plans import Plan, PlannedRoute
from tripseal_protocol.recording import record

EF_BL = 67.5e-6 * 8 * 42_500 * 0.0007407 / 100  # 170 g/km
EAST, NORTH = "00 10 20 30 31", "00 01 11 21 31"  # two ways of 2 km between the same corners
NOON = at("2026-03-04 12:00")  # a Wednesday
LINK_S = 30  # at the 60 km/h that cars drive here


def place(node):
    return int(node[0]) / 2, int(node[1]) / 2


def link(name, start, end, length_km, ends):
    course = ", ".join("{1} {0}".format(*lat_lon(*point)) for point in ends)
    return Link(
        link=name, from_node=start, to_node=end, length_km=length_km, geometry=f"LINESTRING ({course})"
    )


NODES = [f"{east}{north}" for east in range(4) for north in range(3)]
LINKS = [
    link(f"{a}-{b}", a, b, 0.5, (place(a), place(b)))
    for a, b in product(NODES, NODES)
    if abs(int(a) - int(b)) in (1, 10)
]


def links_of(nodes):
    return tuple(f"{a}-{b}" for a, b in pairwise(nodes.split()))


def moment(time_s):
    return datetime.fromtimestamp(time_s, ZONE)


def plan(name="s", time_s=NOON, prompted=EAST, other=NORTH):
    routes = [("A", True, links_of(prompted), 60.0), ("B", False, links_of(other), 20.0)]
    return Plan(
        name, round(time_s * 1000), tuple(PlannedRoute(n, p, (v,) * len(k), k) for n, p, k, v in routes)
    )


class Town:
    """It starts with what 2026 needs: 2025's stock, ratings and two schemes that give EF_AE 100 g/km."""

    def __init__(self, sampled=2):
        self.tables = {
            "links": list(LINKS),
            "vehicles": [Vehicle(vehicle="car", fuel="gasoline")],
            "devices": [Device(device=name, vehicle="car") for name in ("pi", "phone", "old")],
            "schemes": [],
            "link_speeds": [],
            "fuel_ratings": [rating(year) for year in (2023, 2024, 2025)],
            "stock": [stock(2025)],
            "speed_factors": speed_factors(),
        }
        self.recordings = []
        self.sampled("past", "2025-03-05 12:00", [60] * sampled)

    def scheme(
        self, name="s", time_s=NOON, prompted=EAST, other=NORTH, *, device="pi", kmh=(60, 20), **cells
    ):
        """Route A is prompted, and predicted at 60 km/h against B's 20. `kmh` is what was observed."""
        for route in plan(name, time_s, prompted, other).routes:
            usual = {"prompted": route.prompted, "links": route.links, "predicted_kmh": route.predicted_kmh}
            self.tables["schemes"].append(
                SchemeRoute(
                    scheme=name, device=device, departed_at=moment(time_s), route=route.route, **usual | cells
                )
            )
        return self.observe(time_s, other, kmh[1]).observe(time_s, prompted, kmh[0])

    def amend(self, route, **cells):
        """A route of the last scheme."""
        rows, index = self.tables["schemes"], -2 if route == "A" else -1
        rows[index] = replace(rows[index], **cells)
        return self

    def observe(self, time_s, nodes, speed_kmh, intervals=2):
        self.tables["link_speeds"] += [
            LinkSpeed(link=name, interval_start=moment((time_s // 300 + n) * 300), speed_kmh=speed_kmh)
            for name in links_of(nodes)
            for n in range(intervals)
        ]
        return self

    def sampled(self, prefix, local_time, speeds_kmh, **cells):
        """Undriven schemes, ten minutes apart and six to a week, whose lowest routes ran at those speeds."""
        for n, speed_kmh in enumerate(speeds_kmh):
            time_s = at(local_time) + n % 6 * 600 + n // 6 * 7 * 86_400
            self.scheme(f"{prefix}-{n}", time_s, device="old", kmh=(speed_kmh, 20), **cells)
        return self

    def drive(self, nodes=EAST, start_s=NOON, *, device="pi", speed_kmh=60, without=(0, 0), **recording):
        """`without` is the seconds after the start between which no fix is taken."""
        path = journey(start_s, *map(place, nodes.split()), speed_kmh=speed_kmh)
        kept = [point for point in path if not without[0] < point[0] - start_s < without[1]]
        return self.record(samples_along(kept), device=device, **recording)

    def record(self, samples, *, device="pi", plans=(), vehicle="car", **span):
        described, _ = recorded(device, samples, vehicle=vehicle, **span)
        self.recordings.append((described, Track.of(record(samples, plans=plans))))
        return self

    def inputs(self, parameters=None, **settings):
        usual = {"crediting_start": moment(at("2026-01-01")).date()}
        return inputs_of(
            RouteParameters(**parameters or {}), self.tables, self.recordings, **usual | settings
        )

    def assess(self, year=2026, parameters=None, **settings):
        return METHODOLOGY.assess(self.inputs(parameters, **settings), year)

    def earned(self, year=2026, parameters=None, **settings):
        """For each scheme, its kilometres and then its reasons."""
        items = self.assess(year, parameters, **settings).items
        return {item.item: (round(item.distance_km, 9), *item.reasons) for item in items}

    def terms(self, year=2026, parameters=None, **settings):
        return {name: term.value for name, term in self.assess(year, parameters, **settings).terms.items()}


def rating(year, l_per_100km=8.0, displacement_l=1.4, cycle="WLTC", variants=1):
    return FuelRating(
        year=year, displacement_l=displacement_l, cycle=cycle, l_per_100km=l_per_100km, variants=variants
    )


def stock(year, vehicles=1000, displacement_l=1.4, age_years=3):
    return Stock(year=year, displacement_l=displacement_l, age_years=age_years, vehicles=vehicles)


def speed_factors(size="1.0-1.6", age="0-6", curve=((20, 200), (60, 100)), reference_year=None):
    return [
        SpeedFactor(
            displacement_class=size,
            age_class=age,
            speed_kmh=kmh,
            g_co2_per_km=grams,
            reference_year=reference_year,
        )
        for kmh, grams in curve
    ]
