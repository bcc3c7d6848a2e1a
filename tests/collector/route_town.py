"""A made-up town of square blocks, and a collector that runs the route methodology on it."""

from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from itertools import pairwise, product

import httpx

from tests.collector.running import RunningCollector, run_tripseal
from tripseal_sim.geo import moved

BLOCK_M = 400
DEPARTURE = datetime(2025, 3, 4, 10, 0, tzinfo=UTC)
DEPARTURE_MS = int(DEPARTURE.timestamp() * 1000)
CONFIG = """
[project.town]
methodology = "a64-low-carbon-route"
timezone = "UTC"
crediting_start = 2025-01-01
crediting_end = 2029-12-31
"""
# A node is named for its blocks east and north.
NODES = [f"{east}{north}" for east, north in product(range(4), repeat=2)]
STREETS = [(a, b) for a, b in product(NODES, repeat=2) if abs(int(a) - int(b)) in (1, 10)]
SOUTH, NORTH = "00 10 20 30 31 32", "00 01 02 12 22 32"


def point(node):
    return moved((48.1, 11.5), int(node[0]) * BLOCK_M, int(node[1]) * BLOCK_M)


def line(nodes):
    return [list(point(node))[::-1] for node in nodes.split()]


def links(nodes):
    return [f"{a}-{b}" for a, b in pairwise(nodes.split())]


def by_links(name, nodes, kmh):
    return {"route": name, "links": links(nodes), "predicted_kmh": [kmh] * len(links(nodes))}


def speed_factors(scale=1):
    """Weighted by the stock, 250 g/km at 10 km/h and 150 g/km at 50."""
    points = (("0-6", 10, 240), ("0-6", 50, 140), ("11+", 10, 280), ("11+", 50, 180))
    rows = (f"1.0-1.6,{age},{kmh},{grams * scale}" for age, kmh, grams in points)
    return ["displacement_class,age_class,speed_kmh,g_co2_per_km", *rows]


def observed_kmh(to_node):
    """The north-west is jammed, and the south-east corner is slow."""
    return 20 if to_node in ("01", "02", "12") else 40 if to_node == "30" else 50


def tables():
    earlier = [DEPARTURE.replace(year=2024) + timedelta(days=day) for day in (1, 2, 3)]
    offered = (("south", 1, SOUTH, "50 " * 5), ("north", 0, NORTH, "20 " * 5))
    courses = {(a, b): ", ".join(f"{lon} {lat}" for lon, lat in line(f"{a} {b}")) for a, b in STREETS}
    return {
        "links": [
            "link,from_node,to_node,length_km,geometry",
            *(
                f'{a}-{b},{a},{b},{BLOCK_M / 1000},"LINESTRING ({course})"'
                for (a, b), course in courses.items()
            ),
        ],
        "vehicles": ["vehicle,fuel", "car,gasoline"],
        "devices": ["device,vehicle", "unit,car"],
        "fuel_ratings": ["year,displacement_l,cycle,l_per_100km,variants", "2024,1.4,WLTC,9,10"],
        "stock": ["year,displacement_l,age_years,vehicles", "2024,1.4,3,3000", "2024,1.4,12,1000"],
        "speed_factors": speed_factors(),
        "schemes": [
            "scheme,device,departed_at,route,prompted,links,predicted_kmh",
            *(
                f"old-{at.day},unit,{at.isoformat()},{name},{prompted},{' '.join(links(nodes))},{kmh}"
                for at, (name, prompted, nodes, kmh) in product(earlier, offered)
            ),
        ],
        "link_speeds": [
            "link,interval_start,speed_kmh",
            *(
                f"{a}-{b},{(at + timedelta(minutes=minutes)).isoformat()},{observed_kmh(b)}"
                for at, minutes, (a, b) in product([*earlier, DEPARTURE], (0, 5, 10), STREETS)
            ),
        ],
    }


class Town(RunningCollector):
    def load(self, **tables):
        for name, lines in tables.items():
            (self.folder / f"{name}.csv").write_text("\n".join(lines))
        self.run("import", "--project", "town", *(self.folder / f"{name}.csv" for name in tables))

    def ask(self, *routes, project="town", **question):
        body = {"scheme": "s1", "departure_ms": DEPARTURE_MS, "routes": routes} | question
        return self.app.post(f"/v1/projects/{project}/advice", json=body)


@contextmanager
def running_town(folder, without=()):
    (folder / "town.toml").write_text(CONFIG)
    run_tripseal("init", folder / "collector", "--config", folder / "town.toml")
    town = Town(folder / "collector")
    try:
        town.load(**{name: lines for name, lines in tables().items() if name not in without})
        token = town.run("token", "create", "maps", "--role", "app").stdout.strip()
        headers = {"Authorization": f"Bearer {token}"}
        with httpx.Client(base_url=town.url, headers=headers, trust_env=False, timeout=60) as town.app:
            yield town
    finally:
        town.stop()
