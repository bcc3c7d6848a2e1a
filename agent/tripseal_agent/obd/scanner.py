"""Listens for the advertisements of OBD dongles, so that a passenger's agent learns which car it is in."""

import logging
import re
import threading
from collections.abc import Callable

from tripseal_agent.obd import identity

# BlueZ may report a device only once in a scan, so scans are short and follow one another.
SCAN_S = 20.0
RETRY_S = 60.0
STOP_TIMEOUT_S = 5.0
# By name alone: printers, scales and toys advertise the same services as dongles do.
DONGLE_NAME = re.compile(
    r"(?<![a-z])(obd(ii|link|check|ble)?|elm ?327|v-?link(er)?|vgate|icar|lelink|veepeak|viecar|konnwei)"
    r"(?![a-z])",
    re.IGNORECASE,
)

log = logging.getLogger(__name__)


class DongleScanner:
    """`on_heard` is called on the scanner's thread, once a scan for each dongle. Failures are retried."""

    def __init__(self, on_heard: Callable[[str], None]) -> None:
        self.problem: str | None = None  # why the last scan failed
        self._on_heard = on_heard
        self._heard: set[str] = set()
        self._moving = True
        self._stopping = False
        self._changed = threading.Condition()
        self._thread = threading.Thread(target=self._run, name="scanner", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def set_moving(self, moving: bool) -> None:
        """The radio rests while this is false. Call it before `start` to begin at rest."""
        with self._changed:
            if moving != self._moving:
                self._moving = moving
                self._changed.notify()

    def stop(self) -> None:
        with self._changed:
            self._stopping = True
            self._changed.notify()
        if self._thread.is_alive():
            self._thread.join(STOP_TIMEOUT_S)

    def _run(self) -> None:
        while self._wait_for_motion():
            try:
                self._scan()
                self.problem = None
            except Exception as error:  # many devices have no Bluetooth, and record just as well
                if str(error) != self.problem:
                    log.info("Cannot scan for dongles: %s", error)
                self.problem = str(error)
                with self._changed:
                    self._changed.wait_for(lambda: self._stopping, RETRY_S)

    def _wait_for_motion(self) -> bool:
        with self._changed:
            self._changed.wait_for(lambda: self._moving or self._stopping)
            return not self._stopping

    def _scan(self) -> None:
        from tripseal_agent.obd.radio import scan  # bleak and asyncio cost memory

        self._heard.clear()
        scan(self._on_advertisement, SCAN_S, lambda: self._moving and not self._stopping)

    def _on_advertisement(self, address: str, name: str) -> None:
        dongle = identity.normalised(address)
        if dongle and dongle not in self._heard and DONGLE_NAME.search(name):
            self._heard.add(dongle)
            self._on_heard(dongle)
