"""The agent as a process, against the simulator."""

import signal
import subprocess

import pytest

from tests.agent.homes import enrolled_home, pending_reports
from tests.agent.recorder.process import running_agent, wait_until
from tests.needs import program
from tests.sim.drives import drive_of
from tripseal_agent.store import Store
from tripseal_sim.dongle import Faults
from tripseal_sim.receiver import faults
from tripseal_sim.receiver.feed import free_port
from tripseal_sim.rig import Rig


@pytest.fixture
def home(tmp_path):
    return enrolled_home(tmp_path / "agent", f"http://127.0.0.1:{free_port()}")


def reports(home):
    with Store(home) as store:
        return pending_reports(store)


def stand(rig, agent, drive):
    """Until the agent has been through all of it, and has been back to the dongle since."""
    rig.play(drive)
    agent.wait_for_time(drive.end_ms)
    asked = rig.elm.counters.commands["ATRV"]
    rest = drive.starting_at(drive.end_ms + 1000).between(0, drive.end_ms + 12_000)
    rig.play(rest)
    wait_until(lambda: rig.elm.counters.commands["ATRV"] > asked)
    return rest.end_ms


@pytest.mark.parametrize("resting_v", [12.5, 13.4, 13.8], ids=["lead", "lithium", "charger"])
def test_a_parked_car_sees_no_bus_request_before_a_drive_or_after(home, resting_v):
    drive = drive_of(km=0.5)
    long = drive.then_parked(400)
    parked = faults.noise(
        faults.drift(long.between(drive.end_ms + 1, long.end_ms), 20, 200, by_m=60), sigma_m=5
    )
    with Rig(drive) as rig:
        rig.elm.faults = Faults(resting_v=resting_v)
        with running_agent(home, *rig.agent_options) as agent:
            now_ms = stand(rig, agent, parked)
            assert rig.elm.counters.bus_requests == 0

            drive = drive.starting_at(now_ms + 1000).then_parked(20)
            rig.play(drive)
            wait_until(lambda: agent.status()["dongle"] == "parked" and not rig.elm.bus_open)
            driven = rig.elm.counters.bus_requests
            stand(rig, agent, parked.starting_at(drive.end_ms + 1000))
            assert rig.elm.counters.bus_requests == driven > 0


@pytest.mark.parametrize(
    ("options", "clock", "has_obd"),
    [
        ("--dongle ble --gatt icar --protocol iso-9141 --fault junk --fault zero-rpm", "gnss", True),
        ("--fault silent-car --fault rollover-forward --fault tunnel 30 5", "untrusted", False),
    ],
)
def test_the_simulators_command_plays_faults_to_an_agent(home, monkeypatch, options, clock, has_obd):
    program("dbus-daemon", "dbus")
    vin = "1ZZTEST0000000777"
    command = ["tripseal-sim", "--km", "0.6", "--vin", vin, *options.split()]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as sim:
        try:
            settings, _, flags = sim.stdout.readline().partition("tripseal-agent -C DIR run")
            for setting in settings.split()[2:]:
                monkeypatch.setenv(*setting.split("=", 1))
            with running_agent(home, *flags.split()) as agent:
                assert sim.wait(120) == 0
                agent.end(signal.SIGTERM)
        finally:
            sim.kill()
    [report] = reports(home)
    assert report.clock == clock
    assert {each.vin for each in report.recording.vins} == ({vin} if has_obd else set())
    assert {each.rpm for each in report.recording.samples()} - {None} == ({0} if has_obd else set())
