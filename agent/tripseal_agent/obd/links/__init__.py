"""The ways of reaching a dongle, a file each, chosen by URL."""

from collections.abc import Callable
from functools import partial
from urllib.parse import urlsplit

from tripseal_agent.obd.links.base import Link
from tripseal_agent.obd.links.serial_port import SerialLink
from tripseal_agent.obd.links.tcp import TcpLink
from tripseal_protocol.errors import TripsealError


def opener(url: str) -> Callable[[], Link]:
    """Checks the URL without touching the device, and returns what opens it."""
    if url and "://" not in url:
        return partial(SerialLink, url)
    try:
        parts = urlsplit(url)
        if parts.scheme == "socket" and parts.hostname and parts.port:
            return partial(TcpLink, parts.hostname, parts.port)
    except ValueError:
        pass
    raise TripsealError(
        f"{url!r} is not a dongle's address: give a serial port, such as /dev/ttyUSB0, or socket://HOST:PORT"
    )
