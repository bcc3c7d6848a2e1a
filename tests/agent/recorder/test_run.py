import signal
import sys

import pytest

from tests.agent.homes import START_MS, chunk, enrolled_home, pending_reports, run_agent
from tripseal_agent.store import Store
from tripseal_sim.receiver.feed import free_port
from tripseal_sim.receiver.stand_in import GpsdStandIn

from .process import running_agent, wait_until


@pytest.fixture
def home(tmp_path):
    return enrolled_home(
        tmp_path / ("deeper-than-a-socket-path-allows" * 4), f"http://127.0.0.1:{free_port()}"
    )


@pytest.fixture
def gpsd():
    with GpsdStandIn() as stand_in:
        yield stand_in


def drive(gpsd, first_s, seconds):
    assert gpsd.wait_for_listener(90)
    for sample in chunk(first_s, seconds).samples():
        gpsd.send(sample)


def reports(home):
    with Store(home) as store:
        return pending_reports(store)


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_seals_all_that_was_received(home, gpsd, number):
    with running_agent(home, "--gpsd", gpsd.address) as agent:
        drive(gpsd, 0, 500)
        log = agent.end(number)
    [report] = reports(home)
    assert (report.ended, report.clock) == ("shutdown", "gnss")
    assert sum(sample.lat is not None for sample in report.recording.samples()) == 500
    assert "48.0" not in log


def test_a_trip_cut_by_a_kill_is_sealed_at_the_next_start(home, gpsd):
    with running_agent(home, "--gpsd", gpsd.address) as agent, Store(home) as store:
        drive(gpsd, 0, 100)
        wait_until(store.has_open_trip)
        agent.end(signal.SIGKILL, exit_code=-signal.SIGKILL)
    with running_agent(home, "--gpsd", gpsd.address):
        [report] = wait_until(lambda: reports(home))
    assert (report.ended, report.recording.start_ms) == ("power_lost", START_MS)


def test_a_crashed_thread_ends_the_process(home, gpsd):
    code = (
        "from tripseal_agent.gnss.fixes import FixReader; del FixReader.feed;"
        "from tripseal_agent.cli import main; main()"
    )
    with running_agent(home, "--gpsd", gpsd.address, command=(sys.executable, "-c", code)) as agent:
        drive(gpsd, 0, 1)
        assert agent.process.wait(90) == 1
        assert "gpsd thread failed" in agent.process.stderr.read()


def test_an_app_reads_status_and_hands_in_a_sighting(home, gpsd):
    with running_agent(home, "--gpsd", gpsd.address) as agent:
        drive(gpsd, 0, 50)
        agent.wait_for_time(START_MS + 49_000)
        wait_until(lambda: agent.status()["dongle"] == "off")
        assert agent.ask("POST", "/v1/sightings", json={"dongle": "D1"}).json()["holds_s"] == 60
        for body in (b"", b"{", b"\xff", b'{"dongle": ""}', b'{"dongle": 1}', b'{"dongle": "a\\nb"}'):
            assert agent.ask("POST", "/v1/sightings", content=body).status_code == 400
        assert agent.ask("POST", "/v1/sightings", content=b" " * 20_000).status_code == 413
        assert agent.ask("GET", "/v1/nothing").status_code == 404
        assert "already using" in run_agent(home, "run", "--gpsd", gpsd.address, exit_code=1).output
        drive(gpsd, 50, 200)
        agent.end(signal.SIGTERM)
    [sighting] = reports(home)[0].recording.sightings
    assert (sighting.dongle, sighting.via) == ("D1", "app")


@pytest.mark.parametrize("flags", [("--gpsd", "127.0.0.1:port"), ("--gpsd", ":1"), ("--obd", "socket://")])
def test_a_mistyped_address_is_refused_at_once(home, flags):
    assert "address: give" in run_agent(home, "run", *flags, exit_code=1).output
