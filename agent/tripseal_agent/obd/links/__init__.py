"""The ways of reaching a dongle, a file each, chosen by URL."""

import re
from collections.abc import Callable
from functools import partial
from urllib.parse import urlsplit

from tripseal_agent.obd.links.base import Link, NoDongle
from tripseal_agent.obd.links.ports import PortFinder
from tripseal_agent.obd.links.tcp import TcpLink
from tripseal_protocol.errors import TripsealError

AUTO = "auto"
NONE = "none"
BLE_URL = re.compile(r"ble://((?:[0-9a-f]{2}[:-]){5}[0-9a-f]{2})/?", re.IGNORECASE)


def _open_ble(address: str) -> Link:
    from tripseal_agent.obd.links.ble import BleLink  # bleak and asyncio cost memory

    return BleLink(address)


def _open_nothing() -> Link:
    raise NoDongle("the obd setting is none")


def opener(url: str, gpsd: str | None = None) -> Callable[[], Link]:
    """Checks the URL without touching the device, and returns what opens it.

    A search for the port asks `gpsd`, a HOST:PORT, which ports to leave alone.
    """
    if url == NONE:
        return _open_nothing
    if url and "://" not in url:
        return PortFinder(None if url == AUTO else url, gpsd)
    if ble := BLE_URL.fullmatch(url):
        return partial(_open_ble, ble[1].upper().replace("-", ":"))
    try:
        parts = urlsplit(url)
        if parts.scheme == "socket" and parts.hostname and parts.port:
            return partial(TcpLink, parts.hostname, parts.port)
    except ValueError:
        pass
    raise TripsealError(
        f"{url!r} is not a dongle's address: give auto, none, a serial port such as /dev/ttyUSB0, "
        "socket://HOST:PORT or ble://AA:BB:CC:DD:EE:FF"
    )
