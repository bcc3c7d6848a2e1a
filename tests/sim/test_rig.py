import json
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import datetime
from queue import Queue

import pytest

from tests.needs import program
from tripseal_agent.gnss.client import GpsdClient
from tripseal_protocol.errors import TripsealError
from tripseal_sim.receiver import faults
from tripseal_sim.rig import Rig

from .drives import drive_of


@contextmanager
def watching(rig):
    """Yields gpsd's TPV reports by time, up to a given time."""
    host, port = rig.gpsd_address.split(":")
    with socket.create_connection((host, int(port)), timeout=60) as link, link.makefile() as lines:
        link.sendall(b'?WATCH={"enable":true,"json":true};\n')

        def until(end_ms):
            fixes = {}
            for report in map(json.loads, lines):
                if report["class"] == "TPV" and "time" in report:
                    fixes[round(datetime.fromisoformat(report["time"]).timestamp() * 1000)] = report
                    if end_ms in fixes:
                        return fixes
            raise AssertionError("the stream ended early")

        yield until


@pytest.mark.parametrize("receiver", ["stand-in", "gpsd"])
def test_every_fix_reaches_a_client_that_watches_late(receiver):
    if receiver == "gpsd":
        program("gpsd")
    drive = faults.vanish(faults.tunnel(drive_of(km=1), 20, 5), 40, 5)
    with Rig(drive, None, receiver) as rig, ThreadPoolExecutor() as pool:
        playing = pool.submit(rig.play)
        assert not rig.feed.wait_for_listener(0.05)
        with watching(rig) as until:
            fixes = until(drive.end_ms)
        playing.result()
    for second, sample in enumerate(drive.samples):
        if 40 <= second < 45:
            assert sample.time_ms not in fixes
        elif 20 <= second < 25:
            assert "lat" not in fixes.get(sample.time_ms, {})
        else:
            fix = fixes[sample.time_ms]
            assert (fix["lat"], fix["lon"]) == pytest.approx((sample.lat, sample.lon), abs=1e-6)
            assert fix["speed"] * 3.6 == pytest.approx(sample.speed_kmh, abs=0.05)


def test_the_agent_reads_quality_from_the_stand_in():
    drive, fixes = drive_of(km=0.2), Queue()
    with Rig(drive, None) as rig:
        host, port = rig.gpsd_address.split(":")
        client = GpsdClient(host, int(port), lambda fix, _: fixes.put(fix))
        client.start()
        rig.play()
        first = fixes.get(timeout=60)
        client.stop()
    assert (first.time_ms, first.hdop, first.satellites) == (drive.start_ms, 0.9, 9)


def test_the_dongle_has_the_readings_of_the_moment_and_none_after_the_drive():
    drive = drive_of(km=0.2)
    with Rig(drive, None) as rig:
        for sample in rig.steps(drive):
            assert rig.state().get("rpm") == sample.rpm
        assert rig.state() is None


def test_a_set_speed_is_never_exceeded():
    drive = drive_of(km=0.2)
    with Rig(drive, None) as rig:
        started_s = time.monotonic()
        list(rig.steps(drive, speed=200))
    assert time.monotonic() - started_s >= (drive.end_ms - drive.start_ms) / 1000 / 200


def test_a_client_that_never_comes_is_named():
    with Rig(drive_of(km=0.2)) as rig, pytest.raises(TripsealError, match="nobody watched"):
        rig.wait_for_client(0.01)


def test_a_client_that_ignores_the_dongle_is_told_of_it():
    with Rig(drive_of(km=0.2)) as rig, watching(rig):
        assert rig.feed.wait_for_listener(60)
        with pytest.raises(TripsealError, match="--obd"):
            rig.wait_for_client(0.01)
