"""A thread that keeps a dongle connected, and polls the vehicle once for each tick that it is given."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from typing import NamedTuple, Self

from tripseal_agent.config import Config
from tripseal_agent.obd import identity
from tripseal_agent.obd.elm import Elm, NoPrompt
from tripseal_agent.obd.ignition import Ignition
from tripseal_agent.obd.links import AUTO, NONE, opener
from tripseal_agent.obd.links.base import Link, NoDongle
from tripseal_agent.obd.low_voltage import LowVoltageHook
from tripseal_agent.obd.poller import Poller
from tripseal_agent.obd.vehicle import Quirks
from tripseal_protocol.errors import TripsealError

FIRST_RECONNECT_S = 0.25
MAX_RECONNECT_S = 15.0
STOP_TIMEOUT_S = 5.0

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Round:
    """One for each tick served. While parked, most have no readings."""

    tag: int
    monotonic_s: float  # when the round ended
    readings: dict[str, float]  # by Sample field; only what was read in this round
    vin: str | None  # only when read in this round
    dongle: str | None  # a nameless dongle waits for the VIN


class _Tick(NamedTuple):
    tag: int
    moving: bool
    stirring: bool  # a speed not yet borne out: enough to look at the voltage, but not to use the bus
    elapsed_s: float  # follows the tags, but never runs backwards


class DongleReader:
    """`on_round` is called on the reader's thread. No failure reaches the caller: see `health`."""

    def __init__(
        self,
        url: str,
        on_round: Callable[[Round], None],
        dongle_id: str | None = None,
        *,
        gpsd: str | None = None,
        low_voltage: LowVoltageHook | None = None,
    ) -> None:
        self._url = url
        self._gpsd = gpsd
        self._low_voltage = low_voltage
        self._on_round = on_round
        self._dongle_id = dongle_id
        self._derived_id = identity.DerivedIdentity(url)
        self._ignition = Ignition()
        self._expected = url not in (AUTO, NONE)
        self._quirks = Quirks()
        self._poller: Poller | None = None
        self._problem: str | None = None
        self._reconnect_s = FIRST_RECONNECT_S
        self._latest: _Tick | None = None
        self._served: _Tick | None = None
        self._ticked = threading.Condition()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="dongle", daemon=True)

    @classmethod
    def from_config(cls, config: Config, on_round: Callable[[Round], None]) -> Self:
        """With every setting that bears on the dongle."""
        hook = LowVoltageHook(config.low_voltage_command, config.low_voltage_v)
        return cls(config.obd or AUTO, on_round, config.dongle_id, gpsd=config.gpsd, low_voltage=hook)

    @property
    def health(self) -> str:
        """ok, parked, no_vehicle, unreachable, or off when not running or none was ever found."""
        if not (self._thread.is_alive() and self._expected):
            return "off"
        poller = self._poller
        return poller.health if poller else "unreachable"

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        with self._ticked:
            self._ticked.notify()
        if self._thread.is_alive():
            self._thread.join(STOP_TIMEOUT_S)

    def tick(self, tag: int, moving: bool, stirring: bool = False) -> None:
        """Asks for a round, without waiting. `tag` is the sample's time in ms. The newest tick wins."""
        with self._ticked:
            elapsed_s = 0.0
            if last := self._latest:
                elapsed_s = last.elapsed_s + ((tag - last.tag) / 1000 if tag >= last.tag else 1)
            self._latest = _Tick(tag, moving, stirring, elapsed_s)
            self._ticked.notify()

    def _take_tick(self, wait: bool) -> _Tick | None:
        with self._ticked:
            if wait:
                self._ticked.wait_for(lambda: self._latest is not self._served or self._stopping.is_set())
            self._served = self._latest
            return None if self._stopping.is_set() else self._served

    def _run(self) -> None:
        open_link = None
        while not self._stopping.is_set():
            try:
                open_link = open_link or opener(self._url, self._gpsd)
                with closing(open_link()) as link:
                    if self._url == AUTO and not self._expected:
                        log.info("Found a dongle on %s at %s baud", link.port, link.baud)
                    self._expected = True
                    self._serve(link)
            except Exception as error:  # nobody will come to restart this thread
                self._report(error)
            self._poller = None
            self._stopping.wait(self._reconnect_s)
            self._reconnect_s = min(self._reconnect_s * 2, MAX_RECONNECT_S)

    def _report(self, error: Exception) -> None:
        if str(error) != self._problem and not self._stopping.is_set():
            self._problem = str(error)
            unforeseen = not isinstance(error, OSError | TripsealError)
            if isinstance(error, NoDongle):
                log.info("Recording without a dongle: %s", error)
            else:
                log.warning(
                    "Cannot read the dongle at %s, retrying: %s", self._url, error, exc_info=unforeseen
                )

    def _serve(self, link: Link) -> None:
        elm = Elm(link, self._stopping)
        elm.reset()
        own_id = self._dongle_id or identity.normalised(link.hardware_id() or self._identifier(elm))
        self._poller = poller = Poller(elm, self._quirks, self._ignition)
        try:
            while tick := self._take_tick(wait=True):
                was_polling = poller.health == "ok"
                voltage = poller.wake_if_due(tick.elapsed_s, tick.moving, tick.stirring)
                if not was_polling:  # a search takes seconds, and readings belong to the time they are taken
                    tick = self._take_tick(wait=False) or tick
                readings, vin = poller.poll(tick.elapsed_s)
                readings |= voltage
                at_rest = poller.health == "parked" and not tick.moving
                self._derived_id.on_round(tick.elapsed_s, vin, at_rest=at_rest)
                if self._low_voltage and "voltage_v" in readings:
                    in_use = tick.moving or bool(readings.get("rpm"))
                    self._low_voltage.on_voltage(tick.elapsed_s, readings["voltage_v"], in_use=in_use)
                self._reconnect_s, self._problem = FIRST_RECONNECT_S, None
                dongle = own_id or self._derived_id.name
                self._on_round(Round(tick.tag, time.monotonic(), readings, vin, dongle))
        finally:
            if self._stopping.is_set():
                elm.leave()

    def _identifier(self, elm: Elm) -> str | None:
        """Asked no more once it has gone unanswered: some clones freeze on commands that they lack."""
        if self._quirks.freezes_on_identifier:
            return None
        try:
            return elm.identifier()
        except NoPrompt:
            self._quirks.freezes_on_identifier = True
            raise
