import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from tests.agent.homes import agent_status, chunk, enrolled_home, pending_reports, run_agent, seal_trips
from tests.agent.recorder.process import running_agent, wait_until
from tests.needs import ROOT, program
from tripseal_agent.recorder import writer
from tripseal_agent.recorder.parts import Save, Seal
from tripseal_agent.store import Store
from tripseal_agent.sync import heartbeat
from tripseal_sim.receiver.stand_in import GpsdStandIn

YEAR_MS = 365 * 86_400_000


def test_on_a_real_small_disk(tmp_path):
    unshare = [program("unshare", "util-linux"), "--map-root-user", "--mount"]
    if subprocess.run([*unshare, "mount", "-t", "tmpfs", "card", tmp_path], capture_output=True).returncode:
        pytest.skip("this machine allows no private mount namespace")
    inner = [Path(__file__).with_name("on_a_small_disk.py"), "--basetemp", tmp_path / "inner"]
    done = subprocess.run(
        [*unshare, sys.executable, "-m", "pytest", "-qx", "-p", "no:cacheprovider", *inner],
        cwd=ROOT,
        env=os.environ | {"TRIPSEAL_OWN_MOUNTS": "1"},
        capture_output=True,
        text=True,
    )
    assert (done.returncode, "skipped" in done.stdout) == (0, False), done.stdout


def test_trips_lost_whole_to_a_full_disk_leave_a_gap_on_record(tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "MAX_HELD_CHUNKS", 1)
    with Store(enrolled_home(tmp_path / "agent")) as store:
        held = writer.Writer(store, lambda: None)
        held.problem = "disk_full"
        for first_s in (0, 1000):
            for second in range(first_s, first_s + 30, 10):
                held.write(Save(chunk(second), "gnss", 0))
            held.write(Seal("motion"))
        held.flush()
        [report] = pending_reports(store)
    assert [(gap.part, gap.from_ms, gap.to_ms) for gap in report.recording.outages] == [
        ("disk", chunk(first_s).start_ms, chunk(last_s).end_ms)
        for first_s, last_s in ((10, 20), (1000, 1020))
    ]


@pytest.fixture
def delivered(tmp_path, collector):
    home = tmp_path / "agent"
    run_agent(home, "enroll", collector.url, collector.invite("car-1"))
    with Store(home) as store:
        seal_trips(store, 30)
    run_agent(home, "sync")
    return home


def test_run_prunes_by_age_and_the_file_shrinks(delivered):
    before = (delivered / "agent.db").stat().st_size
    (delivered / "agent.toml").write_text("keep_delivered_days = 0")
    with GpsdStandIn() as gpsd, running_agent(delivered, "--obd", "none", "--gpsd", gpsd.address) as agent:
        wait_until(lambda: agent.status() and agent_status(delivered)["delivered"] == 0)
        agent.end(signal.SIGTERM)
    assert (delivered / "agent.db").stat().st_size < before


@pytest.mark.parametrize(("ours", "theirs", "kept"), [(1, 0, 30), (0, 1, 30), (1, 1, 0)])
def test_one_clock_a_year_ahead_prunes_nothing(delivered, monkeypatch, ours, theirs, kept):
    class OurClock:
        @staticmethod
        def time_ns():
            return time.time_ns() + ours * YEAR_MS * 10**6

    def post(heart, transport, real=heartbeat.Heart._post):
        reply = real(heart, transport)
        return type(reply)(reply.time_ms + theirs * YEAR_MS, reply.last_seq, reply.missing)

    monkeypatch.setattr(heartbeat, "time", OurClock)
    monkeypatch.setattr(heartbeat.Heart, "_post", post)
    run_agent(delivered, "sync")
    assert agent_status(delivered)["delivered"] == kept
