"""bleak's real BlueZ back end, against the simulator's fake BlueZ on a private bus."""

import subprocess
import sys
from contextlib import closing

import pytest

from tests.agent.obd.rig import VIN, Rig, ble, car, until
from tripseal_agent.obd.links import ble as ble_link
from tripseal_agent.obd.links import opener
from tripseal_agent.obd.probe import probe
from tripseal_agent.obd.scanner import DONGLE_NAME, DongleScanner
from tripseal_sim.dongle import Faults
from tripseal_sim.dongle.ble import ADDRESS
from tripseal_sim.dongle.gatt import LAYOUTS


@pytest.mark.parametrize("layout", [name for name in LAYOUTS if name != "printer"])
def test_each_layout_is_read_and_heard_under_one_identity(layout):
    rig, heard = Rig(), []
    with ble(rig.elm, layout) as served:
        scanner = DongleScanner(heard.append)
        scanner.start()
        until(lambda: heard)
        scanner.stop()
        with rig.reading(served.url.lower()):
            first = rig.second()
    assert (first.readings["obd_speed_kmh"], first.vin, first.dongle) == (50, VIN, heard[0])


def test_a_printer_with_a_dongles_services_is_no_dongle():
    with ble(Rig().elm, "printer") as served:
        assert probe(served.url).failed == "dongle"


def test_aborted_connects_are_tried_again():
    with car(serve=ble, faults=Faults(ble_aborted_connects=3)) as rig:
        assert rig.second().vin == VIN
    assert rig.elm.counters.connects == 4


@pytest.mark.parametrize("fault", ["ble_busy", "ble_out_of_range"])
def test_a_stuck_write_or_a_drop_is_unreachable_until_the_dongle_returns(fault):
    with car(serve=ble) as rig:
        rig.second()
        rig.elm.faults = Faults(**{fault: True})
        until(lambda: rig.tick() or rig.reader.health == "unreachable")
        rig.rounds.queue.clear()
        rig.elm.faults = Faults()
        assert rig.first_round().readings["obd_speed_kmh"] == 50


def test_a_connection_left_by_a_killed_agent_is_taken_over():
    with ble(Rig().elm) as served:
        code = f"import os, tripseal_agent.obd.links as l; link = l.opener({served.url!r})(); os._exit(0)"
        subprocess.run([sys.executable, "-c", code], check=True)
        assert probe(served.url).vin == VIN


def test_a_write_longer_than_a_piece_is_split():
    rig = Rig()
    with ble(rig.elm) as served, closing(opener(served.url)()) as link:
        link.write(b"AT" + b" " * 30 + b"RV\r")
        until(lambda: rig.elm.counters.commands["ATRV"])


def test_a_dongle_out_of_range_is_named(monkeypatch):
    monkeypatch.setattr(ble_link, "CONNECT_TIMEOUT_S", 1)
    with ble(Rig(faults=Faults(ble_out_of_range=True)).elm) as served:
        assert probe(served.url).failed == "port"


def test_no_adapter_is_named():
    with ble(Rig(faults=Faults(ble_no_adapter=True)).elm) as served:
        assert "No Bluetooth adapters" in probe(served.url).problem


def test_no_bus_is_named_and_stops_neither_reader_nor_scanner(tmp_path, monkeypatch, caplog):
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", f"unix:path={tmp_path}/absent")
    with Rig().reading(f"ble://{ADDRESS}") as rig:
        until(lambda: "no system D-Bus" in caplog.text)
        assert rig.reader.health == "unreachable"
    scanner = DongleScanner(print)
    scanner.start()
    until(lambda: "no system D-Bus" in (scanner.problem or ""))
    scanner.stop()


def test_the_radio_rests_unless_moving():
    elm, heard = Rig().elm, []
    with ble(elm):
        scanner = DongleScanner(heard.append)
        scanner.set_moving(False)
        scanner.start()
        for count in (1, 2):
            scanner.set_moving(True)
            until(lambda count=count: len(heard) >= count)
            scanner.set_moving(False)
            until(lambda: elm.counters.scanners == 0)
        scanner.stop()
    assert set(heard) == {ADDRESS}


def test_other_peoples_devices_are_not_reported(monkeypatch):
    monkeypatch.setattr("tripseal_agent.obd.scanner.SCAN_S", 0.5)
    elm, heard = Rig().elm, []
    with ble(elm, "printer"):
        scanner = DongleScanner(heard.append)
        scanner.start()
        until(lambda: elm.counters.scanners)
        scanner.set_moving(False)
        until(lambda: not elm.counters.scanners)
        scanner.stop()
    assert not heard
    assert not any(map(DONGLE_NAME.search, ["BobDylan", "Helmet", "TVLink", "Pixel 8", "Vicar's watch"]))


def test_bleak_is_not_loaded_until_it_is_used():
    code = (
        "import sys, tripseal_agent.obd.dongle, tripseal_agent.obd.scanner; sys.exit('bleak' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
