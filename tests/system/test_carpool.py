"""A driver and two passengers, each a real agent, through to a credited VM0028 trip.

One passenger has Traccar Client and the driver's token. The other has gpsd, and hears the dongle's radio.
"""

import csv
import io
import math
import os
import signal
import sys
from datetime import UTC, datetime

import httpx

from tests.agent.homes import run_agent
from tests.agent.recorder.process import running_agent, wait_until
from tests.collector.running import RunningCollector, run_tripseal
from tests.needs import program
from tripseal_agent.local_api.access import TOKEN_FILE
from tripseal_sim.demo import scenario
from tripseal_sim.dongle.ble import ADDRESS, serve_ble
from tripseal_sim.drive import PARKED_LONG_ENOUGH_S
from tripseal_sim.receiver.feed import free_port
from tripseal_sim.rig import Rig

COMMUTE = scenario.Commute(datetime(2025, 3, 4, 7, 40, tzinfo=UTC), to_work=True)
# The drive is replayed fast, so the scans must be short.
QUICK_SCANS = (
    "import tripseal_agent.obd.scanner as s; s.SCAN_S = 0.2; from tripseal_agent.cli import main; main()"
)


def drive(home, rig, pick_up_ms):
    (home / "agent.toml").write_text(f'dongle_id = "{ADDRESS}"\n')
    with running_agent(home, *rig.agent_options) as agent:
        rig.wait_for_client()
        for sample in rig.steps(rig.drive):
            if sample.time_ms == pick_up_ms:
                agent.wait_for_time(pick_up_ms)
                token = agent.ask("POST", "/v1/ride-token").raise_for_status().json()["token"]
        vehicle = agent.ask("GET", "/v1/vehicle").json()
        assert (vehicle["dongle"], vehicle["vin"]) == (ADDRESS, scenario.COMMUTERS[0].vin)
        assert agent.ask("POST", "/v1/fixes", json={"fixes": []}).status_code == 409
        agent.end(signal.SIGTERM)
    return token


def ride_with_a_token(home, ride, token):
    port = free_port()
    (home / "agent.toml").write_text(f'gpsd = "off"\nobd = "none"\nlocal_api_port = {port}\n')
    with running_agent(home) as agent, httpx.Client(trust_env=False, timeout=60) as traccar:
        wait_until(lambda: agent.status().get("recorder"))
        url = f"http://127.0.0.1:{port}/v1/osmand/{(home / TOKEN_FILE).read_text().strip()}"
        for row, fix in enumerate(ride.samples[::5]):
            form = {"id": 1, "timestamp": fix.time_ms // 1000, "lat": fix.lat, "lon": fix.lon}
            traccar.post(url, data=form | {"speed": fix.speed_kmh / 1.852}).raise_for_status()
            if row == 1:
                agent.ask("POST", "/v1/ride", json={"token": token}).raise_for_status()
        agent.end(signal.SIGTERM)


def ride_scanning(home, ride, radio):
    (home / "agent.toml").write_text('obd = "none"\nscan_for_dongles = true\n')
    options = {"command": (sys.executable, "-c", QUICK_SCANS), "env": os.environ | radio.environment}
    with Rig(ride, None) as rig, running_agent(home, *rig.agent_options, **options) as agent:
        rig.wait_for_client()
        for row, sample in enumerate(rig.steps(ride, math.inf)):
            if row % 10 == 9 and sample.speed_kmh > 10 and row < len(ride.samples) - PARKED_LONG_ENOUGH_S:
                agent.wait_for_time(sample.time_ms)
                heard = wait_until(lambda: agent.ask("GET", "/v1/vehicle").json()["heard"])
                assert heard == [{"dongle": ADDRESS, "via": "scan"}]
        agent.end(signal.SIGTERM)


def test_a_driver_and_two_passengers_earn_a_credited_trip(tmp_path, monkeypatch, request):
    program("dbus-daemon")
    monkeypatch.setattr(scenario, "DONGLE", ADDRESS)
    (tmp_path / "project.toml").write_text(scenario.configuration(2025))
    run_tripseal("init", tmp_path / "collector", "--config", tmp_path / "project.toml")
    collector = RunningCollector(tmp_path / "collector")
    request.addfinalizer(collector.stop)
    collector.run("import", *scenario.write_tables(tmp_path / "tables", [COMMUTE]))
    homes = [tmp_path / each.device for each in scenario.COMMUTERS]
    for each, home in zip(scenario.COMMUTERS, homes, strict=True):
        run_agent(home, "enroll", collector.url, collector.invite(each.device, each.member))

    whole, first_ride, second_ride = COMMUTE.drives(seed=0).values()
    with Rig(whole) as rig:
        token = drive(homes[0], rig, first_ride.start_ms)
    assert len(token) < 350
    ride_with_a_token(homes[1], first_ride, token)
    with serve_ble(Rig(whole).elm) as radio:
        ride_scanning(homes[2], second_ride, radio)
    for home in homes:
        run_agent(home, "sync")

    report = collector.run("report", scenario.PROJECT, "--year", 2025, "--format", "csv").stdout
    [trip] = csv.DictReader(io.StringIO(report))
    assert (trip["subject"], trip["reasons"]) == ("member-1 member-2 member-3", "")
    assert 8.8 < float(trip["distance_km"]) < 9.2
    assert float(trip["baseline_tco2"]) > 2 * float(trip["project_tco2"]) > 0
