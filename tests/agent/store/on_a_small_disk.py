"""A real agent on a real tmpfs. test_full_disk.py runs these in a private mount namespace."""

import itertools
import os
import random
import shutil
import signal
import subprocess
import sys

import pytest

from tests.agent.homes import START_MS, agent_status, chunk, pending_reports, run_agent, seal_trips
from tests.agent.recorder.process import running_agent, wait_until
from tripseal_agent.doctor.folder import check_disk
from tripseal_agent.store import Store
from tripseal_agent.store.reserve import RESERVE_BYTES, RESERVE_FILE
from tripseal_sim.receiver.stand_in import GpsdStandIn

pytestmark = pytest.mark.skipif("TRIPSEAL_OWN_MOUNTS" not in os.environ, reason="would mount a disk")

# Hours' worth of reserve and memory, shrunk to moments.
IMPATIENT = """
from tripseal_agent.store import reserve, store
store.DELIVERY_BYTES = reserve.RESERVE_BYTES + 2**20
from tripseal_agent.recorder import parts, writer
parts.SAVE_EVERY_S, writer.MAX_HELD_CHUNKS = 0.02, 2
from tripseal_agent.cli import main
main()
"""


@pytest.fixture
def home(tmp_path, collector):
    (card := tmp_path / "card").mkdir()
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=16m", "card", card], check=True)
    run_agent(card / "agent", "enroll", collector.url, collector.invite("car-1"))
    (card / "agent/agent.toml").write_text("heartbeat_interval_s = 1")
    with Store(card / "agent") as store:
        assert store.keep_room()
    return card / "agent"


@pytest.fixture
def gpsd():
    with GpsdStandIn() as stand_in:
        yield stand_in


def fill(home):
    with (home.parent / "filler").open("ab") as filler, pytest.raises(OSError, match="No space"):
        filler.write(bytes(2**25))


def empty(home):
    (home.parent / "filler").unlink()


def drive(gpsd, first_s, seconds):
    assert gpsd.wait_for_listener(90)
    for sample in chunk(first_s, seconds).samples():
        gpsd.send(sample)


def test_it_starts_reports_delivers_and_records_while_the_disk_is_kept_full(home, gpsd, collector):
    with Store(home) as store:
        seal_trips(store, 20, first_s=-100_000)
        store.save_open(chunk(-1000), "gnss", 0)
    fill(home)
    with running_agent(home, "--obd", "none", "--gpsd", gpsd.address) as agent:

        def despite_a_greedy_neighbour():
            fill(home)
            device = collector.status()["car-1"]
            return agent.status() and device["reports"] == 21 and "disk_full" in str(device)

        wait_until(despite_a_greedy_neighbour)
        wait_until(lambda: agent_status(home)["pending"] == agent_status(home)["delivered"] == 0)
        status = agent_status(home)
        assert (status["health"]["recorder"], "is full" in str(status["problems"])) == ("disk_full", True)
        assert check_disk(home)[0].state == "problem"
        collector.stop()
        drive(gpsd, 0, 300)
        assert "is full" in agent.end(signal.SIGTERM)
    collector.start()
    with Store(home) as store:
        [report] = pending_reports(store)
    assert sum(sample.lat is not None for sample in report.recording.samples()) == 300


def test_recording_resumes_with_the_gap_on_record(home, gpsd, collector):
    collector.stop()
    command = (sys.executable, "-c", IMPATIENT)
    with running_agent(home, "--obd", "none", "--gpsd", gpsd.address, command=command) as agent:
        starts_s = itertools.count(0, 20)

        def drive_until(condition):
            wait_until(lambda: drive(gpsd, next(starts_s), 20) or condition())

        with Store(home) as store:
            drive_until(store.has_open_trip)
        fill(home)
        os.set_blocking(agent.process.stderr.fileno(), False)
        drive_until(lambda: "Samples are lost" in agent.process.stderr.readline())
        wait_until(lambda: agent.status()["recorder"] == "disk_full")
        empty(home)
        wait_until(lambda: agent.status()["recorder"] == "trip")
        drive(gpsd, last_s := next(starts_s), 20)
        agent.end(signal.SIGTERM)
    collector.start()
    with Store(home) as store:
        recordings = [report.recording for report in pending_reports(store)]
    fixed = {sample.time_ms for each in recordings for sample in each.samples() if sample.lat}
    gaps = [gap for each in recordings for gap in each.outages if gap.part == "disk"]
    lost = set(range(START_MS, START_MS + (last_s + 20) * 1000, 1000)) - fixed
    assert lost
    assert all(any(gap.from_ms <= ms <= gap.to_ms for gap in gaps) for ms in lost)
    assert max(fixed) == START_MS + (last_s + 19) * 1000
    assert (home / RESERVE_FILE).stat().st_size == RESERVE_BYTES
    run_agent(home, "sync")


def test_delivered_reports_make_room_and_undelivered_ones_stay(home):
    def seal_big_trips(store, first, count):
        for trip in range(first, first + count):
            noisy, noise = chunk(trip * 4000, 3000), random.Random(trip)
            for name in ("rpm", "maf_gps", "odometer_km", "fuel_rate_lph", "fuel_rate_gps"):
                values = [noise.randrange(5000) for _ in range(3000)]
                noisy.columns[name] = [b - a for a, b in itertools.pairwise([0, *values])]
            store.save_open(noisy, "gnss", 0)
            store.seal("motion")

    with Store(home) as store:
        seal_big_trips(store, 0, 24)
    run_agent(home, "sync")
    with Store(home) as store:
        seal_big_trips(store, 24, 2)
        waiting = pending_reports(store)
    fill(home)
    with Store(home) as store:
        assert any(store.keep_room() for _ in range(10))
        assert shutil.disk_usage(home).free > 0
        fill(home)
        assert not any(store.keep_room() for _ in range(10))
        assert (store.queue.tally().delivered, pending_reports(store)) == (0, waiting)
