"""Real drives through a simulated dongle and the real gpsd, into a real agent and collector."""

import signal

import pytest

from tests.agent.homes import run_agent
from tests.agent.recorder.process import running_agent
from tests.needs import program, shared
from tripseal_sim.replay import load_drive
from tripseal_sim.rig import Rig


def replay(log, dongle, collector, home):
    """The device's row in `tripseal status --json`."""
    program("gpsd")
    drive = load_drive(shared(log)).then_parked()
    run_agent(home, "enroll", collector.url, collector.invite("car-1"))
    with Rig(drive, dongle, "gpsd") as rig, running_agent(home, *rig.agent_options) as agent:
        rig.play()
        agent.wait_for_time(drive.end_ms)
        agent.end(signal.SIGTERM)
    run_agent(home, "sync")
    row = collector.status()["car-1"]
    assert row["pending"] == 0
    return row


def test_a_torque_drive_arrives_with_its_distance_and_fuel(collector, tmp_path):
    row = replay("data/drives/unimol-ecu-rate-67km.csv", "pty", collector, tmp_path / "agent")
    assert row["distance_km"] == pytest.approx(65.80, rel=0.03)
    assert row["fuel_l"] == pytest.approx(3.313, rel=0.05)


def test_an_nmea_log_arrives_with_its_distance_and_no_dongle(collector, tmp_path):
    row = replay("data/nmea/gps-glonass-14km.nmea", None, collector, tmp_path / "agent")
    assert row["distance_km"] == pytest.approx(14.30, rel=0.03)
    assert row["fuel_l"] is None
