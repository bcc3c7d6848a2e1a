"""A real reader against an emulated dongle, a second of the drive at a time."""

import os
import queue
import time
from contextlib import contextmanager
from unittest.mock import patch

from tests.needs import program
from tripseal_agent.obd.dongle import DongleReader
from tripseal_sim.dongle import Elm327, serve_ble, serve_pty, serve_tcp

PATIENCE_S = 60
VIN = "1ZZTEST00A1200120"
PETROL = {
    "obd_speed_kmh": 50,
    "rpm": 1800.25,
    "maf_gps": 9.28,
    "lambda_commanded": 1,
    "fuel_status": 2,
    "map_kpa": 45,
    "intake_c": -5,
    "fuel_type": 1,
    "mil": 0,
    "odometer_km": 92448.4,
}
OFF = {"voltage_v": 12.4}


def until(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


@contextmanager
def ble(elm, layout="generic"):
    program("dbus-daemon", "dbus")
    with serve_ble(elm, layout) as served, patch.dict(os.environ, served.environment):
        yield served


LINKS = [serve_tcp, serve_pty, ble]


class Rig:
    def __init__(self, state=PETROL, offered=None, vin=VIN, **options):
        self.state = dict(state)
        self.elm = Elm327(lambda: self.state, offered or set(state), vin, **options)
        self.rounds = queue.Queue()
        self.tag = 1_700_000_000_000

    @contextmanager
    def reading(self, url, dongle_id=None):
        self.reader = DongleReader(url, self.rounds.put, dongle_id)
        self.reader.start()
        try:
            yield self
        finally:
            self.reader.stop()

    def tick(self, moving=True):
        self.tag += 1000
        self.reader.tick(self.tag, moving)

    def second(self, moving=True):
        self.tick(moving)
        done = self.rounds.get(timeout=PATIENCE_S)
        assert done.tag == self.tag
        return done

    def seconds(self, count, moving=True):
        return [self.second(moving) for _ in range(count)]

    def first_round(self):
        """For when a tick may be lost with the connection."""
        until(lambda: self.tick() or not self.rounds.empty())
        return self.rounds.get()


@contextmanager
def car(state=PETROL, serve=serve_tcp, dongle_id=None, **options):
    rig = Rig(state, **options)
    with serve(rig.elm) as served, rig.reading(served.url, dongle_id):
        yield rig


def column(rounds, field):
    return [each.readings[field] for each in rounds if field in each.readings]
