"""The name by which a dongle is known in reports."""

import hashlib
import socket
from contextlib import suppress
from pathlib import Path

MACHINE_ID = Path("/etc/machine-id")
MAX_LENGTH = 64
WAIT_FOR_VIN_S = 35  # past the second try of a VIN that failed at first


def _digest(text: str) -> str:
    return hashlib.sha256(f"tripseal dongle {text}".encode(errors="replace")).hexdigest()[:16].upper()


def normalised(hardware_id: str | None) -> str | None:
    return "".join(filter(str.isprintable, hardware_id or "")).strip().upper()[:MAX_LENGTH] or None


def from_vin(vin: str) -> str:
    return f"VIN-{_digest(vin)}"


def from_host(url: str) -> str:
    """The last resort. The URL alone will not do: every car has its /dev/ttyUSB0."""
    machine = socket.gethostname()
    with suppress(OSError):
        machine += MACHINE_ID.read_text(errors="replace")
    return f"HOST-{_digest(f'{machine} {url}')}"


class DerivedIdentity:
    """For a nameless dongle. It stays so until the VIN has had its chance, so that a trip has one name."""

    def __init__(self, url: str) -> None:
        self.name: str | None = None
        self._last_resort = from_host(url)
        self._from_vin: str | None = None
        self._awake_since_s: float | None = None

    def on_round(self, now_s: float, vin: str | None, *, at_rest: bool) -> None:
        self._from_vin = from_vin(vin) if vin else self._from_vin
        if at_rest:
            self.name, self._awake_since_s = self._from_vin, None
            return
        if self._awake_since_s is None:
            self._awake_since_s = now_s
        if self.name != self._last_resort:
            waited = now_s - self._awake_since_s >= WAIT_FOR_VIN_S
            self.name = self._from_vin or (self._last_resort if waited else None)
