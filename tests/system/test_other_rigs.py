"""The agent among dongles and a gpsd that are not the simulator's."""

import importlib.util
import signal
import subprocess
import sys

import pytest

from tests.agent.homes import run_agent
from tests.agent.recorder.process import running_agent, wait_until
from tripseal_agent.obd.probe import probe

from .plain_parts import VIN, PlainElm, PlainGpsd, kmh_at, lph_at, serving

SECONDS = 150


def test_a_plain_dongle_and_gpsd_give_distance_fuel_and_vin_with_sigterm_on_the_last_fix(collector, tmp_path):
    home, elm = tmp_path / "agent", PlainElm(at_reply="?", echo=True)
    run_agent(home, "enroll", collector.url, collector.invite("car-1"))

    def pause(second):
        if second >= 4:  # by when its motion has woken the agent
            wait_until(lambda: elm.speed_read_at == second, every_s=0.002)

    gpsd = PlainGpsd(elm, SECONDS, pause)
    with (
        serving(elm.talk) as dongle,
        serving(gpsd.talk) as receiver,
        running_agent(home, "--obd", f"socket://{dongle}", "--gpsd", receiver) as agent,
    ):
        assert gpsd.done.wait(120)
        agent.end(signal.SIGTERM)
    run_agent(home, "sync")
    row = collector.status()["car-1"]
    assert row["distance_km"] == pytest.approx(sum(map(kmh_at, range(SECONDS))) / 3600, rel=0.03)
    assert row["fuel_l"] == pytest.approx(sum(map(lph_at, range(SECONDS))) / 3600, rel=0.05)
    assert row["vin"] == VIN


@pytest.mark.parametrize("at_reply", ["OK", "?"])
@pytest.mark.parametrize("headers", [False, True])
@pytest.mark.parametrize(("echo", "gap"), [(True, " "), (False, "")])
def test_a_dongle_that_takes_no_setting_is_read(at_reply, headers, echo, gap):
    with serving(PlainElm(at_reply, echo, gap, headers).talk) as address:
        found = probe(f"socket://{address}")
    assert (found.problem, found.vin, found.pids) == (None, VIN, (0x01, 0x0C, 0x0D, 0x51, 0x5E))


@pytest.mark.skipif(not importlib.util.find_spec("elm"), reason="optional: pip install ELM327-emulator")
def test_the_elm327_emulator_package_is_read(tmp_path):
    """Its licence is non-commercial, so it is no dependency. It writes a log where it runs."""
    told = tmp_path / "port"
    command = [sys.executable, "-m", "elm", "-s", "car", "-b", told]
    with subprocess.Popen(
        command, cwd=tmp_path, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL
    ) as emulator:
        try:
            wait_until(lambda: told.exists() and "\n" in told.read_text())
            found = probe(told.read_text().splitlines()[0])
        finally:
            emulator.kill()
    assert (found.problem, found.protocol, len(found.vin)) == (None, "CAN 11 bit", 17)
    assert {0x0C, 0x0D, 0x10} <= set(found.pids)
