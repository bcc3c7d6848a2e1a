import errno
import json
import os
import select
import socket
import termios
import threading
import tty
from contextlib import contextmanager

import pytest

from tests.agent.obd.rig import OFF, PETROL, VIN, Rig, until
from tripseal_agent.obd.links import serial_port
from tripseal_agent.obd.links.ports import candidates
from tripseal_agent.obd.probe import probe
from tripseal_sim.dongle import Faults, Protocol, serve_pty


@pytest.fixture
def dev(tmp_path, monkeypatch):
    monkeypatch.setenv("TRIPSEAL_DEV_DIR", str(tmp_path))
    monkeypatch.setattr(serial_port, "LISTEN_S", 0.05)
    (tmp_path / "serial/by-id").mkdir(parents=True)
    return tmp_path


@contextmanager
def receiver():
    """Yields its port and our end, which is readable if anyone has written to it."""
    ours, theirs = os.openpty()
    tty.setraw(theirs)
    os.set_blocking(ours, False)
    stop = threading.Event()

    def talk():
        while not stop.wait(0.05):
            os.write(ours, b"$GP\r\n")

    thread = threading.Thread(target=talk)
    thread.start()
    try:
        yield os.ttyname(theirs), ours
    finally:
        stop.set()
        thread.join()
        os.close(ours)
        os.close(theirs)


@pytest.mark.parametrize("baud", [38400, 115200])
def test_the_baud_rate_of_a_named_port_is_found_and_all_is_reported(baud):
    with serve_pty(Rig(protocol=Protocol.KWP_FAST, faults=Faults(baud=baud)).elm) as served:
        found = probe(served.url)
    assert (found.failed, found.baud, found.voltage_v, found.vin) == (None, baud, 14.1, VIN)
    assert (found.protocol, found.ecus, found.banner) == ("K-line", (0x10, 0x18), "ELM327 v1.4b")
    assert {0x0D, 0x10} <= set(found.pids)


def test_a_probe_names_the_step_that_failed(tmp_path):
    assert probe("ble://nonsense").failed == "address"
    absent = probe(str(tmp_path / "absent"))
    assert (absent.failed, absent.errno) == ("port", errno.ENOENT)
    with serve_pty(Rig(OFF, offered=PETROL).elm) as served:
        parked = probe(served.url)
    assert (parked.failed, parked.voltage_v) == ("vehicle", 12.4)


def test_a_receiver_is_sent_nothing_and_keeps_its_settings(dev, monkeypatch):
    monkeypatch.setattr(serial_port, "LISTEN_S", 1.5)
    with receiver() as (port, line), serve_pty(Rig().elm) as served:
        (dev / "ttyUSB0").symlink_to(port)
        (dev / "rfcomm0").symlink_to(served.url)
        settings = termios.tcgetattr(line)
        assert probe("auto").port == str(dev / "rfcomm0")
        assert termios.tcgetattr(line) == settings
        assert not select.select([line], [], [], 0)[0]


def test_ports_named_as_receivers_or_held_by_gpsd_are_not_opened(dev):
    for name in ("ttyUSB0", "ttyUSB1", "ttyUSB2", "ttyACM0"):
        (dev / name).touch()
    (dev / "gps0").symlink_to(dev / "ttyUSB0")
    (dev / "serial/by-id/usb-u-blox_AG-if00").symlink_to(dev / "ttyACM0")
    (dev / "serial/by-id/usb-FTDI-if00").symlink_to(dev / "ttyUSB2")
    with socket.create_server(("127.0.0.1", 0)) as gpsd:

        def answer():
            with gpsd.accept()[0] as client:
                client.sendall(b'{"class":"VERSION"}\r\n')
                if client.recv(99).startswith(b"?DEVICES;"):
                    client.sendall(
                        json.dumps({"devices": [{"path": str(dev / "ttyUSB1")}]}).encode() + b"\r\n"
                    )

        threading.Thread(target=answer, daemon=True).start()
        assert candidates(f"127.0.0.1:{gpsd.getsockname()[1]}") == [str(dev / "serial/by-id/usb-FTDI-if00")]


@pytest.mark.parametrize("named", [False, True])
def test_a_dongle_that_returns_under_another_name_is_found_again(dev, named):
    rig = Rig()
    with rig.reading(str(dev / "ttyUSB0") if named else "auto"):
        for name in ("ttyUSB0", "ttyUSB1"):
            rig.rounds.queue.clear()
            with serve_pty(rig.elm) as served:
                (dev / name).symlink_to(served.url)
                assert rig.first_round().readings["obd_speed_kmh"] == 50
                (dev / name).unlink()
            until(lambda: rig.tick() or rig.reader.health == "unreachable")


@pytest.mark.parametrize("url", ["auto", "none"])
def test_a_device_that_never_had_a_dongle_is_not_at_fault(dev, url, caplog):
    caplog.set_level("INFO")
    with Rig().reading(url) as rig:
        until(lambda: "without a dongle" in caplog.text)
        assert rig.reader.health == "off"
