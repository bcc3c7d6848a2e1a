"""The name by which a dongle is known in reports."""

import hashlib
import socket
from contextlib import suppress
from pathlib import Path

MACHINE_ID = Path("/etc/machine-id")
MAX_LENGTH = 64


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
