"""Finds the serial port that has a dongle on it, and leaves alone those that have a GNSS receiver."""

import json
import os
import re
import socket
import time
from contextlib import suppress
from pathlib import Path

from tripseal_agent.config import GPSD_OFF
from tripseal_agent.gnss.client import parse_address
from tripseal_agent.obd.links.base import NoDongle
from tripseal_agent.obd.links.serial_port import FACTORY_BAUD, SerialLink

CANDIDATES = ("serial/by-id/*", "ttyUSB*", "ttyACM*", "rfcomm*")
RECEIVER_NAME = re.compile(r"gps|gnss|u-?blox|garmin|sirf", re.IGNORECASE)
LEAVE_ALONE_S = 60.0
GPSD_TIMEOUT_S = 2.0
MAX_GPSD_LINE_BYTES = 65_536


def _held_by_gpsd(address: str) -> list[str]:
    """A gpsd that is not running holds nothing."""
    with (
        suppress(OSError, ValueError, LookupError, TypeError),
        socket.create_connection(parse_address(address), GPSD_TIMEOUT_S) as gpsd,
        gpsd.makefile("rb") as lines,
    ):
        gpsd.sendall(b"?DEVICES;\n")
        lines.readline(MAX_GPSD_LINE_BYTES)  # its version
        return [each["path"] for each in json.loads(lines.readline(MAX_GPSD_LINE_BYTES))["devices"]]
    return []


def candidates(gpsd: str | None) -> list[str]:
    """Each port once, under its most lasting name."""
    devices = Path(os.environ.get("TRIPSEAL_DEV_DIR", "/dev"))
    names = [path for pattern in CANDIDATES for path in sorted(devices.glob(pattern))]
    receivers = [*devices.glob("gps*"), *(path for path in names if RECEIVER_NAME.search(path.name))]
    held = _held_by_gpsd(gpsd) if gpsd and gpsd != GPSD_OFF and names else []
    taken = {os.path.realpath(path) for path in [*map(str, receivers), *held]}
    ports: dict[str, str] = {}
    for path in names:
        ports.setdefault(os.path.realpath(path), str(path))
    return [name for real, name in ports.items() if real not in taken]


class PortFinder:
    """Opens the dongle each time it is called, starting from what worked the last time."""

    def __init__(self, path: str | None, gpsd: str | None) -> None:
        self._path = path
        self._gpsd = gpsd
        self._found: str | None = None
        self._baud = FACTORY_BAUD
        self._refused: dict[str, tuple[float, OSError]] = {}

    def __call__(self) -> SerialLink:
        # A loose plug comes back under the next free name.
        if self._path and (not self._found or Path(self._path).exists()):
            link = SerialLink(self._path, self._baud)
        else:
            link = self._search()
        self._found, self._baud = link.port, link.baud or FACTORY_BAUD
        return link

    def _search(self) -> SerialLink:
        ports = sorted(candidates(self._gpsd), key=lambda port: port != self._found)
        self._refused = {
            port: (until_s, error)
            for port, (until_s, error) in self._refused.items()
            if port in ports and port != self._found and time.monotonic() < until_s
        }
        for port in ports:
            if port not in self._refused:
                try:
                    return SerialLink(port, self._baud, listen_first=True)
                except OSError as error:
                    self._refused[port] = (time.monotonic() + LEAVE_ALONE_S, error.with_traceback(None))
        reasons = "; ".join(f"{port}: {error}" for port, (_, error) in self._refused.items())
        kind = ConnectionError if self._found else NoDongle
        raise kind(f"no serial port has a dongle ({reasons or 'there is no free port'})")
