"""Lets a replay go exactly as fast as the dongle's client polls.

A round opens with a request for speed and closes with ATRV. For a client that never sends ATRV, it closes
with the next request for speed.
"""

import threading
import time

# A client that has stopped polling is waited for in full this often, then briefly, then not at all.
FULL_WAITS = 2
BRIEF_WAITS = 40
BRIEF_WAIT_S = 0.1
# A client that has fallen a round behind stays there, unless now and then it is left to catch up.
CATCH_UP_EVERY = 50
CATCH_UP_QUIET_S = 0.03


class Lockstep:
    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._present = False
        self._bus_open = False
        self._heard_s = 0.0
        self._in_round = False
        self._rounds = 0
        self._rounds_seen = 0
        self._misses = 0
        self._car_on = False

    def heard(self, bus_open: bool, speed: bool, voltage: bool) -> None:
        with self._changed:
            if bus_open and not self._bus_open:
                self._misses = min(self._misses, 1)  # it has woken, and may be behind
            self._present, self._bus_open, self._heard_s = True, bus_open, time.monotonic()
            if self._in_round and (speed or voltage):
                self._rounds += 1
            self._in_round = bus_open and (speed or (self._in_round and not voltage))
            if voltage or not bus_open:
                self._changed.notify_all()

    def client_left(self) -> None:
        with self._changed:
            self._present = self._bus_open = self._in_round = False
            self._changed.notify_all()

    def wait_for_client(self, timeout_s: float) -> bool:
        with self._changed:
            return self._changed.wait_for(lambda: self._present, timeout_s)

    def wait_for_round(self, timeout_s: float, car_on: bool) -> bool:
        with self._changed:
            started_s = time.monotonic()
            if car_on and not self._car_on:
                self._misses = 0
            self._car_on = car_on
            while self._rounds == self._rounds_seen:
                until_s = max(started_s, self._heard_s) + self._patience_s(timeout_s)
                left_s = min(until_s, started_s + timeout_s) - time.monotonic()
                if left_s <= 0:
                    self._misses += 1
                    return False
                self._changed.wait(left_s)
            if self._misses or self._rounds % CATCH_UP_EVERY == 0:
                self._let_catch_up(started_s + timeout_s)
            self._rounds_seen, self._misses = self._rounds, 0
            return True

    def _patience_s(self, timeout_s: float) -> float:
        if self._bus_open and self._misses < FULL_WAITS:
            return timeout_s
        # A parked client needs some seconds of the drive to notice that the car has started.
        may_wake = self._present and self._car_on and self._misses < BRIEF_WAITS
        return BRIEF_WAIT_S if may_wake else 0

    def _let_catch_up(self, deadline_s: float) -> None:
        while (now_s := time.monotonic()) < deadline_s:
            if not self._in_round and now_s - self._heard_s >= CATCH_UP_QUIET_S:
                return
            self._changed.wait(CATCH_UP_QUIET_S)
