"""Real processes, and a socket that stands where systemd's would."""

import signal
import socket
import sqlite3
import subprocess
import uuid
from contextlib import closing, contextmanager, suppress

import httpx
import pytest

from tests.agent.homes import enrolled_home
from tests.agent.recorder.process import running_agent, wait_until
from tests.collector.running import run_tripseal
from tripseal_protocol.sd_notify import Watchdog
from tripseal_sim.receiver.feed import free_port
from tripseal_sim.receiver.stand_in import GpsdStandIn


@pytest.fixture
def manager(monkeypatch):
    name = f"tripseal-test-{uuid.uuid4()}"
    monkeypatch.setenv("NOTIFY_SOCKET", f"@{name}")
    monkeypatch.setenv("WATCHDOG_USEC", "400000")
    monkeypatch.delenv("WATCHDOG_PID", raising=False)
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listener:
        listener.bind(f"\0{name}")
        listener.settimeout(90)
        yield listener


def heard(manager):
    messages = []
    manager.setblocking(False)
    with suppress(BlockingIOError):
        while True:
            messages.append(manager.recv(99))
    manager.settimeout(90)
    return messages


def refuses(address):
    with socket.socket() as probe:
        return probe.connect_ex(address) != 0


@contextmanager
def serving(folder):
    run_tripseal("init", folder)
    port = free_port()
    command = ["tripseal", "-C", folder, "serve", "--port", str(port)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield process, f"http://127.0.0.1:{port}"
        finally:
            process.kill()


def test_the_agent_is_ready_with_no_network_and_stops_feeding_when_its_loop_hangs(tmp_path, manager):
    home = enrolled_home(tmp_path / "agent", f"http://127.0.0.1:{free_port()}")
    hang_on_signal = (
        "import signal, sys, time;"
        "signal.signal(signal.SIGUSR1, lambda *_: [print('hung', file=sys.stderr), time.sleep(999)]);"
        "from tripseal_agent.cli import main; main()"
    )
    with (
        GpsdStandIn() as gpsd,
        running_agent(
            home, "--obd", "none", "--gpsd", gpsd.address, command=("python", "-c", hang_on_signal)
        ) as agent,
    ):
        assert [manager.recv(99), manager.recv(99)] == [b"READY=1", b"WATCHDOG=1"]
        agent.process.send_signal(signal.SIGUSR1)
        assert "hung\n" in agent.process.stderr
        heard(manager)
        assert agent.status()  # its other threads live on
        manager.settimeout(2.5)
        with pytest.raises(TimeoutError):
            manager.recv(99)


def test_the_collector_feeds_only_while_its_database_answers(tmp_path, manager):
    with (
        serving(tmp_path / "c") as (process, url),
        closing(sqlite3.connect(tmp_path / "c/collector.db")) as db,
    ):
        assert manager.recv(99) == b"READY=1"
        assert httpx.get(f"{url}/healthz", trust_env=False, timeout=60).status_code == 200
        assert manager.recv(99) == b"WATCHDOG=1"
        tables = [name for (name,) in db.execute("SELECT name FROM sqlite_master WHERE type = 'table'")]
        db.executescript("".join(f"ALTER TABLE {name} RENAME TO lost_{name};" for name in tables))
        complaints = (line for line in process.stderr if "Cannot use the database" in line)
        for _ in range(3):
            next(complaints)
        heard(manager)
        for _ in range(3):
            next(complaints)
        assert heard(manager) == []
        db.executescript("".join(f"ALTER TABLE lost_{name} RENAME TO {name};" for name in tables))
        assert manager.recv(99) == b"WATCHDOG=1"


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_ends_serve_cleanly(tmp_path, manager, number):
    with serving(tmp_path / "c") as (process, url):
        assert manager.recv(99) == b"READY=1"
        address = ("127.0.0.1", httpx.URL(url).port)
        with socket.create_connection(address, 90) as slow:  # a request under way holds the stop open
            slow.sendall(
                b"POST /v1/enrol HTTP/1.1\r\nHost: c\r\nContent-Length: 9\r\nExpect: 100-continue\r\n\r\n"
            )
            assert b"100" in slow.recv(99)
            for _ in range(2):  # an impatient user
                process.send_signal(number)
                wait_until(lambda: refuses(address))
        log = process.communicate(timeout=90)[1]
    assert (process.returncode, "Traceback" in log, "Aborted" in log) == (0, False, False)


def test_another_process_s_watchdog_is_left_alone(manager, monkeypatch):
    monkeypatch.setenv("WATCHDOG_USEC", "1")
    monkeypatch.setenv("WATCHDOG_PID", "0")
    watchdog = Watchdog()
    for _ in range(5):
        watchdog.feed()
    assert heard(manager) == [b"READY=1"]


def test_ready_is_said_again_until_it_gets_through(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("NOTIFY_SOCKET", "notify")
    watchdog = Watchdog()
    watchdog.feed()
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as late:
        late.bind("notify")
        watchdog.feed()
        assert heard(late) == [b"READY=1"]
