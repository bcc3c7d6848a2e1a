"""A year's tram report on the São Paulo map, beside networkx with one Dijkstra search per ride.

FOLDER holds sao-paulo.osm.pbf and sao-paulo-gtfs.zip. The feed has no trams, so its other lines stand in.
"""

import argparse
import csv
import math
import random
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime, timedelta
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import networkx

from tripseal_calc.roads.network import RoadNetwork
from tripseal_collector.maps import read_links
from tripseal_collector.maps.gtfs import read_feed
from tripseal_collector.maps.routes import Choice

from .commands import run
from .measuring import cost_of

MAPS = Path(__file__).resolve().parents[2] / "shared" / "data" / "maps"
MAP, FEED = "sao-paulo.osm.pbf", "sao-paulo-gtfs.zip"
CONFIG = """
[project.tram]
methodology = "jiaxing-tram"
timezone = "America/Sao_Paulo"
crediting_start = 2026-01-01
crediting_end = 2026-12-31
"""
CITY = "POLYGON ((-46.9 -23.8, -46.3 -23.8, -46.3 -23.3, -46.9 -23.3, -46.9 -23.8))"
INSIDE_M = 100  # from a road of the extract
RIDERS = 1000
SAMPLE = 500

for _module in ("scipy.sparse.csgraph", "scipy.spatial"):
    resolve_name(_module)  # start-up, which is timed on neither side

Pair = tuple[str, str]


def draw_rides(stops: Iterable[dict[str, Any]], count: int) -> list[Pair]:
    """Evenly among the pairs of stations that a line joins."""
    lines = defaultdict(list)
    for stop in stops:
        lines[stop["line"]].append(stop)
    pairs = {
        (start["stop"], end["stop"])
        for own in lines.values()
        for start in own
        for end in own
        if start["line_km"] < end["line_km"] and start["name"] != end["name"]
    }
    return random.Random(0).choices(sorted(pairs), k=count)


def write_tables(folder: Path, stops: Sequence[dict[str, Any]], rides: Sequence[Pair]) -> list[Path]:
    step = timedelta(seconds=364 * 86_400 // len(rides))
    columns = ("stop", "line", "line_km", "lat", "lon")  # unnamed, so that each is a station of its own
    tables: dict[str, list[Sequence[object]]] = {
        "areas": [("name", "geometry"), ("city", CITY)],
        "stops": [columns, *([stop[name] for name in columns] for stop in stops)],
        "riders": [("rider", "consent_from"), *((f"r{n}", "2026-01-01") for n in range(RIDERS))],
        "rides": [
            ("ride", "rider", "boarded_at", "from_stop", "to_stop"),
            *(
                (f"t{n}", f"r{n % RIDERS}", datetime.fromisoformat("2026-01-01") + n * step, *pair)
                for n, pair in enumerate(rides)
            ),
        ],
    }
    for name, rows in tables.items():
        with (folder / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(rows)
    return [folder / f"{name}.csv" for name in tables]


def searched(search: Callable[[str, str], float], pairs: Sequence[Pair]) -> tuple[list[float | None], float]:
    """Each pair's kilometres, if it has a path, and the CPU seconds for one."""
    found: list[float | None] = []
    start_s = time.process_time()
    for pair in pairs:
        try:
            found.append(search(*pair))
        except networkx.NetworkXNoPath:
            found.append(None)
    return found, (time.process_time() - start_s) / len(pairs)


def road_km_by_ride(path: Path) -> dict[str, float | None]:
    with path.open(encoding="utf-8-sig") as file:
        return {
            row["item"]: float(row["road_km"]) if row["road_by"] == "dijkstra" else None
            for row in csv.DictReader(file)
        }


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", metavar="FOLDER", type=Path, nargs="?", default=MAPS)
    parser.add_argument("--rides", type=int, default=100_000)
    given = parser.parse_args(arguments)
    links = list(read_links(given.folder / MAP))
    roads = RoadNetwork(links)
    feed = read_feed(given.folder / FEED, Choice((), ("metro", "rail", "bus")))
    nearest = {stop["stop"]: roads.nearest(stop["lat"], stop["lon"]) for stop in feed["stops"]}
    stops = [stop for stop in feed["stops"] if nearest[stop["stop"]].away_m <= INSIDE_M]
    rides = draw_rides(stops, given.rides)
    with tempfile.TemporaryDirectory() as scratch:
        home = Path(scratch)
        (home / "tripseal.toml").write_text(CONFIG)
        run("init", home)
        run("-C", home, "import", given.folder / MAP, *write_tables(home, stops, rides))
        report = "-C", home, "report", "tram", "--year", 2026, "-o"
        totals, itemised = cost_of(run, *report, home / "out.json"), cost_of(run, *report, home / "out.csv")
        ours_km = road_km_by_ride(home / "out.csv")

    graph = networkx.DiGraph()
    for link in sorted(links, key=lambda link: -link.length_km):  # of parallel links, the shortest stays
        graph.add_edge(link.from_node, link.to_node, km=link.length_km)
    pairs = [(nearest[start].node, nearest[end].node) for start, end in rides]
    theirs_km, plain_s = searched(
        lambda a, b: networkx.dijkstra_path_length(graph, a, b, "km"), pairs[:SAMPLE]
    )
    _, both_s = searched(lambda a, b: networkx.bidirectional_dijkstra(graph, a, b, "km")[0], pairs[:SAMPLE])
    start_s = time.process_time()
    roads.shortest_km(pairs)
    routing_s = time.process_time() - start_s
    agreed = sum(math.isclose(ours_km[f"t{n}"] or 0, km or 0) for n, km in enumerate(theirs_km))

    distinct = len({stop for pair in rides for stop in pair})
    print(f"{len(rides):,} rides, {distinct} stops, {len(set(rides)):,} pairs, {len(graph):,} road nodes")
    print(
        f"  networkx, stopping at the destination  {plain_s * len(rides):7.1f} s, from {len(theirs_km)} rides"
    )
    print(f"  networkx, from both ends               {both_s * len(rides):7.1f} s")
    for name, cpu_s in (
        ("the whole report from the log, as JSON", totals.cpu_s),
        ("the same with a CSV row for each ride", itemised.cpu_s),
        ("the searches alone", routing_s),
    ):
        plain, both = (each_s * len(rides) / cpu_s for each_s in (plain_s, both_s))
        print(f"  {name:<39}{cpu_s:7.2f} s: {plain:,.0f} and {both:,.0f} times faster")
    print(
        f"  Target: 100 times. Peak {totals.peak_mb:.0f} MB. Road km agree for {agreed} of {len(theirs_km)}."
    )


if __name__ == "__main__":
    main()
