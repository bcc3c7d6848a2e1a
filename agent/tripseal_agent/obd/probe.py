"""One look at a dongle and the vehicle behind it, for an installer. It does use the vehicle's bus."""

import threading
from contextlib import closing, suppress
from dataclasses import dataclass
from typing import Literal

from tripseal_agent.obd.elm import Elm, NoPrompt
from tripseal_agent.obd.links import opener
from tripseal_agent.obd.links.base import NoAnswer
from tripseal_agent.obd.vehicle import Quirks, find_vehicle
from tripseal_protocol.errors import TripsealError

Step = Literal["address", "port", "dongle", "vehicle"]


@dataclass
class Probe:
    """Filled in as far as the steps went."""

    failed: Step | None = None
    problem: str | None = None
    errno: int | None = None  # such as EACCES or EBUSY, where the system gave one
    port: str | None = None
    baud: int | None = None
    banner: str | None = None
    voltage_v: float | None = None
    protocol: str | None = None
    ecus: tuple[int, ...] = ()
    pids: tuple[int, ...] = ()  # those offered that the agent reads
    vin: str | None = None


def probe(url: str, gpsd: str | None = None) -> Probe:
    """Never raises for a fault of the device. `gpsd` is as for `opener`."""
    found = Probe(failed="address")
    try:
        open_link = opener(url, gpsd)
        found.failed = "port"
        with closing(open_link()) as link:
            found.failed, found.port, found.baud = "dongle", link.port, link.baud
            elm = Elm(link, threading.Event())
            elm.reset()
            found.banner, found.voltage_v = elm.banner(), elm.voltage_v()
            found.failed = "vehicle"
            try:
                _probe_vehicle(elm, found)
            finally:
                with suppress(OSError):
                    elm.leave()
    except (OSError, TripsealError) as error:
        found.problem, found.errno = str(error), getattr(error, "errno", None)
        if isinstance(error, NoAnswer | NoPrompt):
            found.failed = "dongle"
    return found


def _probe_vehicle(elm: Elm, found: Probe) -> None:
    # With one PID a request there is nothing for a clone to freeze on.
    vehicle = find_vehicle(elm, Quirks(freezes_on_several_pids=True))
    if vehicle is None:
        found.problem = "no ECU answers: the ignition is off, or the vehicle has no OBDII"
        return
    found.protocol, found.ecus = vehicle.framing.name, tuple(vehicle.ecus)
    found.pids, found.vin = tuple(sorted(vehicle.offered)), vehicle.read_vin()
    found.failed = None
