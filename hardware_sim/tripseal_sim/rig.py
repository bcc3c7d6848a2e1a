"""A drive behind a dongle and a receiver, for an agent to connect to.

with Rig(load_drive(log).then_parked(), dongle="pty", receiver="gpsd") as rig:
    ...  # start `tripseal-agent run` with rig.agent_options
    rig.play()
"""

import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack
from typing import Literal, Self

import msgspec

from tripseal_protocol.errors import TripsealError
from tripseal_protocol.samples import Sample

from .dongle import Elm327, Protocol, Served, serve_ble, serve_pty, serve_tcp
from .drive import Drive, car_readings, position
from .geo import bearing_deg
from .receiver.feed import Feed
from .receiver.real_gpsd import real_gpsd
from .receiver.stand_in import GpsdStandIn

Dongle = Literal["tcp", "pty", "ble"]
# stand-in: our own gpsd protocol. gpsd: the real one, started here. nmea: sentences, for a gpsd of your own.
Receiver = Literal["stand-in", "gpsd", "nmea"]

CLIENT_TIMEOUT_S = 120
ROUND_TIMEOUT_S = 5
# With no round to wait for, nothing tells us how far the client has read, and gpsd drops what it cannot send.
MIN_STEP_S = 0.001


class Rig:
    """`elm` is there for its faults and counters, and may be replaced before the rig is entered."""

    def __init__(
        self,
        drive: Drive,
        dongle: Dongle | None = "tcp",
        receiver: Receiver = "stand-in",
        *,
        dongle_id: str | None = None,
        protocol: Protocol = Protocol.CAN_11,
        gatt: str = "generic",
        obd_port: int = 0,
        gpsd_port: int = 0,
    ) -> None:
        self.drive = drive
        self.elm = Elm327(self.state, drive.offered, drive.vin, protocol, identifier=dongle_id)
        self.obd_url: str | None = None
        self.agent_environment: dict[str, str] = {}
        self.clock_error_ms = 0  # of the receiver's dates; it may be set at any time
        self._gatt = gatt
        self._dongle, self._receiver = dongle, receiver
        self._obd_port, self._gpsd_port = obd_port, gpsd_port
        self._readings: dict[str, float] | None = None
        self._last: Sample | None = None

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            if self._receiver == "gpsd":
                self.feed = stack.enter_context(Feed())
                self.gpsd_address = stack.enter_context(real_gpsd(self.feed, self._gpsd_port))
            else:
                kind = Feed if self._receiver == "nmea" else GpsdStandIn
                self.feed = stack.enter_context(kind(self._gpsd_port))
                self.gpsd_address = self.feed.address
            if self._dongle:
                served = stack.enter_context(self._serve_dongle())
                self.obd_url, self.agent_environment = served.url, served.environment
            self._parts = stack.pop_all()
        return self

    def _serve_dongle(self) -> AbstractContextManager[Served]:
        if self._dongle == "ble":
            return serve_ble(self.elm, self._gatt)
        return serve_pty(self.elm) if self._dongle == "pty" else serve_tcp(self.elm, self._obd_port)

    def __exit__(self, *_: object) -> None:
        self._parts.close()

    @property
    def agent_options(self) -> list[str]:
        return ["--gpsd", self.gpsd_address, "--obd", self.obd_url or "none"]

    def state(self) -> dict[str, float] | None:
        """The car's readings now. The ignition is off before a drive and after it."""
        return self._readings

    def wait_for_client(self, timeout_s: float = CLIENT_TIMEOUT_S) -> None:
        if not self.feed.wait_for_listener(timeout_s):
            raise TripsealError(f"nobody watched {self.gpsd_address} within {timeout_s:g} s: start the agent")
        if self._dongle and self.elm.faults.answers and not self.elm.wait_for_client(timeout_s):
            raise TripsealError(
                f"nobody spoke to {self.obd_url} within {timeout_s:g} s: give the agent --obd"
            )

    def play(self, drive: Drive | None = None, speed: float | None = None) -> None:
        """Its own drive, or a later one of the same car. `speed` 1 is real time; None is lock-step."""
        self.wait_for_client()
        for _ in self.steps(drive or self.drive, speed):
            pass

    def steps(self, drive: Drive, speed: float | None = None) -> Iterator[Sample]:
        """Yields each sample once it has been played, so that the caller can act at a moment of the drive."""
        started_s = time.monotonic()
        for sample in drive.samples:
            if speed:
                time.sleep(
                    max(0, started_s + (sample.time_ms - drive.start_ms) / 1000 / speed - time.monotonic())
                )
            self._readings = car_readings(sample)
            heard = not any(first <= sample.time_ms <= last for first, last in drive.silences_ms)
            if heard:
                dated = msgspec.structs.replace(sample, time_ms=sample.time_ms + self.clock_error_ms)
                self.feed.send(dated, self._course_deg(sample))
            if not speed and not (heard and self._dongle and self.elm.wait_for_round(ROUND_TIMEOUT_S)):
                time.sleep(MIN_STEP_S)
            yield sample
        self._readings = None

    def _course_deg(self, sample: Sample) -> float | None:
        before, here = self._last and position(self._last), position(sample)
        self._last = sample
        return bearing_deg(before, here) if before and here and before != here else None
