"""Advice, a plan and a reroute through a real agent, to confirmed kilometres in the report."""

import csv
import io
import json
import signal

import pytest

from tests.agent.homes import run_agent
from tests.agent.recorder.process import running_agent
from tests.collector.route_town import DEPARTURE_MS, NORTH, SOUTH, by_links, line, point, running_town
from tripseal_sim.drive import make_drive
from tripseal_sim.rig import Rig
from tripseal_sim.vehicle.route import Route

DRIVEN = "00 10 20 21 31 32"


def advice_for(town, scheme, departure_ms, best, other):
    geometry = {"type": "LineString", "coordinates": line(best)}
    as_osrm = {"route": "best", "geometry": geometry, "predicted_kmh": [48] * (len(best.split()) - 1)}
    reply = town.ask(by_links("other", other, 20), as_osrm, scheme=scheme, departure_ms=departure_ms)
    return reply.raise_for_status().json()


def test_advice_that_is_followed_earns_its_confirmed_kilometres(tmp_path):
    home = tmp_path / "unit"
    drive = make_drive(Route(map(point, DRIVEN.split())), DEPARTURE_MS)
    # Halfway along the second block, the app learns of a jam ahead.
    reroute_ms = next(
        s.time_ms for s, truth in zip(drive.samples, drive.truths, strict=True) if truth.distance_km > 0.6
    )
    with running_town(tmp_path) as town:
        run_agent(home, "enroll", town.url, town.invite("unit", vehicle="car"))
        advice = {
            DEPARTURE_MS: advice_for(town, "first", DEPARTURE_MS, SOUTH, NORTH),
            reroute_ms: advice_for(town, "reroute", reroute_ms, "20 21 31 32", "20 30 31 32"),
        }
        with Rig(drive.then_parked()) as rig, running_agent(home, *rig.agent_options) as agent:
            rig.wait_for_client()
            for sample in rig.steps(rig.drive):
                if sample.time_ms in advice:
                    agent.wait_for_time(sample.time_ms)
                    agent.ask("POST", "/v1/plans", json=advice[sample.time_ms]["plan"]).raise_for_status()
            agent.wait_for_time(rig.drive.end_ms)
            agent.end(signal.SIGTERM)
        run_agent(home, "sync")
        report = ("report", "town", "--year", 2025, "--format")
        items = list(csv.DictReader(io.StringIO(town.run(*report, "csv").stdout)))
        totals = json.loads(town.run(*report, "json").stdout)

    assert [(item["item"], item["evidence"], item["credited"]) for item in items] == [
        ("first", "signed", "1"),
        ("reroute", "signed", "1"),
    ]
    for item, advised in zip(items, advice.values(), strict=True):
        assert (item["prompted_route"], item["lowest_route"]) == ("best", "best")
        assert float(item["predicted_tco2"]) == advised["routes"][1]["tco2"]
    # The block on which the reroute came was finished under neither plan.
    assert [float(item["distance_km"]) for item in items] == pytest.approx([0.4, 1.2])
    assert totals["terms"]["L"]["value"] == pytest.approx(1.6)
    assert totals["reductions_tco2"] > 0
