"""Runs the checks side by side, and gives up on any that outlasts the deadline."""

import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

import httpx
import msgspec

from tripseal_protocol.errors import TripsealError
from tripseal_protocol.messages import Health

from ..config import Config, load_config
from ..local_api.server import socket_address
from ..locks import is_running
from . import folder, receiver, vehicle
from .findings import Finding, explained, skipped

DEADLINE_S = 60.0  # a dongle may search for the protocol for 20 s
_ASK_S = 10.0


class _Examination(threading.Thread):
    def __init__(self, checks: Sequence[str], work: Callable[[], list[Finding]]) -> None:
        super().__init__(daemon=True)
        self._check, self._work = checks[0], work
        self._rest = skipped(f"needs the {checks[0]} mended first", *checks[1:])
        remedy = "Check the cable or the network that leads to it, and try again"
        self.findings = [
            Finding(checks[0], "problem", f"no result in {DEADLINE_S:.0f} s", remedy),
            *self._rest,
        ]
        self.start()

    def run(self) -> None:
        try:
            self.findings = self._work()
        except (TripsealError, OSError, ValueError) as error:
            self.findings = [explained(self._check, error), *self._rest]


def examine(home: Path, obd: str | None, gpsd: str | None) -> list[Finding]:
    """`obd` and `gpsd` override the settings."""
    if stranger := folder.stranger_to(home):
        return [stranger]
    deadline_s = time.monotonic() + DEADLINE_S
    config = load_config(home)
    examinations = [
        *_examine_devices(home, config, obd, gpsd),
        _Examination(["disk"], partial(folder.check_disk, home)),
        _Examination(["keys"], partial(folder.check_keys, home)),
        _Examination(["database"], partial(folder.check_database, home)),
    ]
    # A damaged database can be repaired only while nothing else has it open.
    examinations[-1].join(DEADLINE_S / 2)
    examinations.append(_Examination(["collector"], partial(folder.check_collector, home, config)))
    for examination in examinations:
        examination.join(max(0, deadline_s - time.monotonic()))
    return [finding for examination in examinations for finding in examination.findings]


def _examine_devices(home: Path, config: Config, obd: str | None, gpsd: str | None) -> list[_Examination]:
    address = gpsd or config.gpsd
    check_vehicle = partial(vehicle.check_vehicle, obd or config.obd, address)
    check_receiver = partial(receiver.check_receiver, address)
    if any(home.glob("*.lock")) and is_running(home):  # asking would leave a lock file in any folder
        health = _ask_agent(home)
        check_vehicle = partial(vehicle.ask_about_vehicle, health.dongle) if health else partial(_unanswered)
        if health and gpsd is None:
            check_receiver = partial(receiver.ask_about_receiver, health.receiver, health.clock)
    return [_Examination(vehicle.CHECKS, check_vehicle), _Examination(["gpsd", "clock"], check_receiver)]


def _ask_agent(home: Path) -> Health | None:
    with suppress(OSError, httpx.HTTPError, msgspec.DecodeError), socket_address(home) as address:
        transport = httpx.HTTPTransport(uds=address, verify=False)  # no TLS, so no certificates to load
        with httpx.Client(transport=transport, timeout=_ASK_S) as client:
            health = msgspec.json.decode(client.get("http://agent/v1/status").content, type=Health)
            return health if health.recorder else None
    return None


def _unanswered() -> list[Finding]:
    raise TripsealError(
        "a running agent has the port, and does not answer; try again, then restart the agent"
    )
