import errno
import json
import shutil
import socket
import threading
import time
from contextlib import contextmanager

import pytest

from tests.agent.homes import enrolled_home, run_agent
from tests.agent.obd.rig import OFF, PETROL, VIN, Rig
from tests.agent.recorder.process import running_agent, wait_until
from tests.needs import program
from tripseal_agent.doctor import examination, folder, receiver, vehicle
from tripseal_agent.obd.probe import Probe
from tripseal_protocol.samples import Sample
from tripseal_sim.dongle import serve_pty, serve_tcp
from tripseal_sim.receiver.feed import Feed, free_port
from tripseal_sim.receiver.real_gpsd import real_gpsd


@pytest.fixture
def nobody():
    """An address of ours that refuses connections."""
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{closed.getsockname()[1]}"


@pytest.fixture
def home(tmp_path, collector):
    run_agent(tmp_path / "agent", "enroll", collector.url, collector.invite("car-1"))
    return tmp_path / "agent"


@contextmanager
def sky(step_ms=1000, **fix):
    """The real gpsd, with a receiver that keeps sending."""
    program("gpsd")
    stop = threading.Event()

    def send():
        time_ms = int(time.time()) * 1000
        while not stop.wait(0.1):
            if feed.wait_for_listener(0):
                feed.send(Sample(time_ms := time_ms + step_ms, **fix))

    with Feed() as feed, real_gpsd(feed) as address:
        threading.Thread(target=send, daemon=True).start()
        try:
            yield address
        finally:
            stop.set()


def doctor(home, obd, gpsd, exit_code=1):
    result = run_agent(home, "doctor", "--obd", obd, "--gpsd", gpsd, "--json", exit_code=exit_code)
    reply = json.loads(result.stdout)
    assert reply["ok"] == (exit_code == 0)
    assert all(found["remedy"] for found in reply["checks"] if found["state"] in ("problem", "warning"))
    return {found["check"]: " ".join(map(str, list(found.values())[1:])) for found in reply["checks"]}


def test_a_sound_installation_passes_and_no_position_is_shown(home, monkeypatch):
    monkeypatch.setattr(receiver, "PATIENCE_S", 40)
    with serve_pty(Rig().elm) as dongle, sky(lat=48.1234, lon=11.5678, speed_kmh=50, satellites=8) as gpsd:
        output = run_agent(home, "doctor", "--obd", dongle.url, "--gpsd", gpsd).output
    assert [line.split()[1] for line in output.splitlines() if line[0] != " "] == [
        *("port", "permissions", "dongle", "protocol", "pids", "gpsd"),
        *("clock", "disk", "keys", "database", "collector"),
    ]
    assert all(words in output for words in (VIN, "air_flow", "D fix", "as car-1"))
    assert not any(words in output for words in ("48.12", "11.56", "skipped"))


def test_before_enrolment_it_checks_the_devices_and_writes_nothing(tmp_path, nobody):
    with serve_tcp(Rig().elm) as dongle:
        found = doctor(tmp_path / "new", dongle.url, nobody)
    assert found["protocol"].startswith("ok")
    assert "enable --now gpsd" in found["gpsd"]
    assert "enroll URL TOKEN" in found["collector"]
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("url", "remedy"),
    [("{dir}/ttyUSB9", "Plug the dongle"), ("socket://{nobody}", "WiFi"), ("x://", "Correct")],
)
def test_a_port_that_is_not_there(tmp_path, nobody, url, remedy):
    found = doctor(tmp_path, url.format(dir=tmp_path, nobody=nobody), nobody)
    assert remedy in found["port"]
    assert found["dongle"].startswith("skipped")


@pytest.mark.parametrize(
    ("probed", "check", "remedy"),
    [
        (Probe("port", "denied", errno.EACCES), "permissions", "usermod -aG dialout"),
        (Probe("port", "busy", errno.EBUSY), "port", "holds the port"),
        (Probe("dongle", "no \x1b[2Janswer"), "dongle", "OBDII socket"),
    ],
)
def test_a_port_that_cannot_be_used(tmp_path, nobody, monkeypatch, probed, check, remedy):
    monkeypatch.setattr(vehicle, "probe", lambda *_: probed)
    found = doctor(tmp_path, str(tmp_path / "tty"), nobody)[check]
    assert (found.split()[0], remedy in found, "\x1b" in found) == ("problem", True, False)


def test_the_ignition_is_off(tmp_path, nobody):
    with serve_tcp(Rig(OFF, offered=set(PETROL)).elm) as dongle:
        assert "Turn the ignition on" in doctor(tmp_path, dongle.url, nobody)["protocol"]


@pytest.mark.parametrize(
    ("offered", "state", "words"),
    [
        ((0x0D, 0x10, 0x9D), "ok", "ecu_rate"),
        ((0x0D, 0x66, 0x34), "ok", "air_flow"),
        ((0x0D, 0x10, 0x44), "warning", "air_flow, unless a diesel"),
        ((0x0D, 0x0B, 0x0C, 0x0F), "warning", "speed_density"),
        ((0x0D, 0x0B, 0x0C), "warning", "method none"),
        ((0x5E,), "warning", "no speed"),
    ],
)
def test_the_pids_decide_the_fuel_method(offered, state, words):
    found = vehicle.judge_pids(offered)
    assert (found.state, words in found.detail) == (state, True)


@pytest.mark.parametrize("receiving", [{}, {"step_ms": 0, "lat": 48, "lon": 11}], ids=["no fix", "stale fix"])
def test_only_a_fresh_fix_counts(monkeypatch, receiving):
    monkeypatch.setattr(receiver, "PATIENCE_S", 2)
    with sky(**receiving) as gpsd:
        assert receiver.check_receiver(gpsd)[0].state == "problem"


@pytest.mark.parametrize(
    ("synchronised", "fix_ahead_s", "state"),
    [
        (True, None, "ok"),
        (False, None, "warning"),
        (False, 5, "ok"),
        (False, 86_400, "warning"),
        (True, -1024 * 7 * 86_400, "problem"),
    ],
)
def test_the_clock_is_compared_with_the_receiver(monkeypatch, synchronised, fix_ahead_s, state):
    monkeypatch.setattr(receiver, "synchronised_time_ms", lambda: 1 if synchronised else None)
    assert receiver.judge_clock(fix_ahead_s and time.time() + fix_ahead_s).state == state


def test_peers_that_never_answer_do_not_hold_it_up(tmp_path, monkeypatch):
    monkeypatch.setattr(examination, "DEADLINE_S", 1)
    with socket.create_server(("127.0.0.1", 0)) as mute:
        address = f"127.0.0.1:{mute.getsockname()[1]}"
        found = doctor(enrolled_home(tmp_path / "agent", f"http://{address}"), f"socket://{address}", address)
    assert all("no result" in found[check] for check in ("gpsd", "collector"))


def test_a_readable_key_is_a_problem(home, nobody):
    [key] = home.glob("keys/*.pem")
    key.chmod(0o644)
    assert f"chmod go= {key}" in doctor(home, "none", nobody)["keys"]


def test_another_user_is_sent_away(tmp_path, nobody, monkeypatch):
    monkeypatch.setattr(folder.os, "geteuid", lambda: tmp_path.stat().st_uid + 1)
    assert "sudo -u" in doctor(tmp_path, "none", nobody)["keys"]


def test_a_low_disk_is_a_warning(tmp_path, monkeypatch):
    monkeypatch.setattr(folder, "LOW_DISK_BYTES", shutil.disk_usage(tmp_path).total + 1)
    assert folder.check_disk(tmp_path)[0].state == "warning"


def test_a_damaged_database_is_a_problem(home, nobody):
    (home / "agent.db").write_bytes(b"junk" * 5000)
    assert "agent.db.damaged-1" in doctor(home, "none", nobody)["database"]


def test_a_revoked_key_is_a_problem(home, nobody, collector):
    collector.revoke("car-1")
    assert "(revoked)" in doctor(home, "none", nobody)["collector"]


def test_a_collector_out_of_reach_is_a_problem(tmp_path, nobody):
    home = enrolled_home(tmp_path / "agent", f"http://127.0.0.1:{free_port()}")
    assert "Check the network" in doctor(home, "none", nobody)["collector"]


def test_a_running_agent_is_asked_and_keeps_its_port(home, nobody, monkeypatch):
    monkeypatch.delattr(vehicle, "probe")
    with serve_pty(Rig().elm) as dongle, running_agent(home, "--obd", dongle.url, "--gpsd", nobody) as agent:
        wait_until(lambda: agent.status().get("dongle") in ("ok", "parked"))
        found = doctor(home, dongle.url, nobody)
        assert found["dongle"].startswith("ok answers the running agent")
        assert found["collector"].startswith("ok")
        (home / "agent.sock").unlink()
        assert "restart the agent" in doctor(home, dongle.url, nobody)["port"].lower()
