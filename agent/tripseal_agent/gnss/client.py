"""Follows gpsd for ever. gpsd-py3 only polls, which would miss some fixes and repeat others."""

import logging
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from urllib.parse import urlsplit

from tripseal_protocol.errors import TripsealError

from .fixes import Fix, FixReader

log = logging.getLogger(__name__)

GPSD_PORT = 2947
MAX_LINE_BYTES = 64 * 2**10  # gpsd's own limit is 10 kB
SILENT_S = 5.0
_WATCH = b'?WATCH={"enable":true,"json":true};\n'
_CONNECT_S = 3.0
_READ_S = 0.25
_DRAIN_S = 3.0
_DEAD_S = 60.0  # a peer that vanished never closes; a new WATCH also makes gpsd reopen its receiver
_RETRY_S = (0.2, 5.0)


def parse_address(address: str) -> tuple[str, int]:
    with suppress(ValueError):
        parts = urlsplit(f"//{address}")
        if parts.hostname and parts.netloc == address and parts.hostname.encode("idna"):
            return parts.hostname, GPSD_PORT if parts.port is None else parts.port
    raise TripsealError(f"{address!r} is not gpsd's address: give HOST:PORT, such as 127.0.0.1:{GPSD_PORT}")


class GpsdClient:
    def __init__(self, host: str, port: int, on_fix: Callable[[Fix, float], None]) -> None:
        """`on_fix` is called on the client's thread, with the monotonic time of arrival."""
        self._address = (host, port)
        self._on_fix = on_fix
        self._reader = FixReader()
        self._connected = False
        self._heard_s = self._fixed_s = float("-inf")
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="gpsd", daemon=True)

    @property
    def health(self) -> str:
        now_s = time.monotonic()
        if not self._connected:
            return "unreachable"
        if now_s - self._fixed_s < SILENT_S:
            return "ok"
        return "no_fix" if now_s - self._heard_s < SILENT_S else "silent"

    @property
    def running(self) -> bool:
        return self._thread.is_alive()

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        """Returns at once. The client stays `running` until it has passed on what gpsd already sent."""
        self._stopping.set()

    def _run(self) -> None:
        wait_s, last_problem = _RETRY_S[0], None
        while not self._stopping.is_set():
            reports = self._reader.reports
            try:
                with socket.create_connection(self._address, _CONNECT_S) as link:
                    link.sendall(_WATCH)
                    self._connected = True
                    for line in self._lines(link):
                        self._read(line)
            except OSError as error:
                if str(error) != last_problem:
                    log.warning("gpsd at %s:%d: %s; will keep trying", *self._address, error)
                last_problem = str(error)
            self._connected = False
            wait_s = _RETRY_S[0] if self._reader.reports > reports else min(wait_s * 1.5, _RETRY_S[1])
            self._stopping.wait(wait_s)

    def _lines(self, link: socket.socket) -> Iterator[bytes]:
        link.settimeout(_READ_S)
        rest, received_s, drain_until_s = b"", time.monotonic(), float("inf")
        while time.monotonic() < drain_until_s:
            stopping = self._stopping.is_set()
            if stopping:
                drain_until_s = min(drain_until_s, time.monotonic() + _DRAIN_S)
            try:
                data = link.recv(MAX_LINE_BYTES)
            except TimeoutError:
                if stopping:
                    return
                if time.monotonic() - received_s > _DEAD_S:
                    raise ConnectionError("no word from a receiver for a minute") from None
                continue
            if not data:
                raise ConnectionError("it closed the connection")
            *lines, rest = (rest + data).split(b"\n")
            yield from lines
            received_s = time.monotonic()
            if len(rest) > MAX_LINE_BYTES:
                raise ConnectionError(f"a line of over {MAX_LINE_BYTES} bytes, so this may not be gpsd")

    def _read(self, line: bytes) -> None:
        now_s, reports = time.monotonic(), self._reader.reports
        fix = self._reader.feed(line)
        if self._reader.reports > reports:
            self._heard_s = now_s
        if fix:
            if fix.lat is not None:
                self._fixed_s = now_s
            self._on_fix(fix, now_s)
