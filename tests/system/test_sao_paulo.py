"""A real map and a real feed, with made-up rides, from import to report."""

import csv
import io
import math
import os
import re
import subprocess
import sys
from datetime import datetime, timedelta
from itertools import permutations
from pathlib import Path

import networkx
import pytest
import shapely

from tests.collector.running import run_tripseal
from tests.needs import ROOT, shared
from tripseal_collector.maps import read_links
from tripseal_collector.maps.gtfs import read_feed
from tripseal_collector.maps.routes import Choice

MAP, FEED = "sao-paulo.osm.pbf", "sao-paulo-gtfs.zip"
PAGE = (ROOT / "docs" / "maps.md").read_text()
CENTRAL_LINE_1 = ("18862", "18863", "18868", "19000", "18870", "18872", "18873")


def by_ride(report):
    return {row["item"]: row for row in csv.DictReader(io.StringIO(report))}


@pytest.fixture(scope="module")
def walked_through(tmp_path_factory):
    """The folder and the report that the manual's commands leave."""
    folder = tmp_path_factory.mktemp("sao-paulo")
    for name in (MAP, FEED):
        (folder / name).symlink_to(shared(f"data/maps/{name}"))
    *script, report = re.search(r"```sh\n(.*?)\n```", PAGE, re.DOTALL)[1].splitlines()
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    commands = "\n".join([*script, f"{report} > report.csv"])
    subprocess.run(["sh", "-ec", commands], cwd=folder, env=os.environ | {"PATH": path}, check=True)
    return folder, by_ride((folder / "report.csv").read_text(encoding="utf-8-sig"))


def test_the_manual_gives_the_distances_that_its_commands_do(walked_through):
    _, rides = walked_through
    assert len(rides) == 2
    for ride, row in rides.items():
        assert f"| `{ride}` | {float(row['distance_km']):.3f} | {float(row['road_km']):.3f} |" in PAGE


def test_road_km_agree_with_networkx_and_differ_by_direction(walked_through):
    folder, _ = walked_through
    pairs = list(permutations(CENTRAL_LINE_1, 2))
    lines = ["ride,rider,boarded_at,from_stop,to_stop"] + [
        f"{a}-{b},r1,{datetime.fromisoformat('2026-04-01T08:00') + timedelta(hours=at)},{a},{b}"
        for at, (a, b) in enumerate(pairs)
    ]
    (folder / "rides.csv").write_text("\n".join(lines))
    run_tripseal("-C", folder / "metro", "import", folder / "rides.csv")
    report = run_tripseal("-C", folder / "metro", "report", "metro", "--year", 2026, "--format", "csv")
    rides = by_ride(report.stdout.lstrip("\ufeff"))

    graph, places = networkx.MultiDiGraph(), {}
    for link in read_links(folder / MAP):
        graph.add_edge(link.from_node, link.to_node, km=link.length_km)
        places[link.from_node] = shapely.from_wkt(link.geometry).coords[0]
    stops = {row["stop"]: row for row in read_feed(folder / FEED, Choice(("METRÔ L1",)))["stops"]}

    def nearest(stop):
        lon, lat, narrowing = stop["lon"], stop["lat"], math.cos(math.radians(stop["lat"]))
        return min(places, key=lambda n: math.hypot((places[n][0] - lon) * narrowing, places[n][1] - lat))

    nodes = {stop: nearest(stops[stop]) for stop in CENTRAL_LINE_1}
    road_km = {(a, b): float(rides[f"{a}-{b}"]["road_km"]) for a, b in pairs}
    expected_km = {(a, b): networkx.dijkstra_path_length(graph, nodes[a], nodes[b], "km") for a, b in pairs}
    assert road_km == pytest.approx(expected_km)
    assert max(road_km[a, b] - road_km[b, a] for a, b in pairs) > 0.3
    for a, b in pairs:
        along_km = abs(stops[a]["line_km"] - stops[b]["line_km"])
        assert float(rides[f"{a}-{b}"]["distance_km"]) == pytest.approx(along_km)


def test_the_feed_has_no_trams_and_says_what_it_has(walked_through):
    folder, _ = walked_through
    refused = run_tripseal("-C", folder / "metro", "import", folder / FEED, exit_code=1)
    assert "7 rail, 6 metro, 6 bus" in refused.output
