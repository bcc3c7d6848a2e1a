"""The listeners: a Unix socket for whoever may open it, and loopback for whoever has the token."""

import os
import socket
import socketserver
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from tripseal_protocol.errors import TripsealError

from .access import load_token
from .handler import Handler, Routes

SOCKET_NAME = "agent.sock"
MAX_CONNECTIONS = 16
ARRIVAL_S = 10.0  # for a whole request, however it trickles in
_ROOM_S = 0.05
_BACKLOG = 64


@contextmanager
def socket_address(home: Path) -> Iterator[str]:
    """A name for the socket that fits the 108 bytes allowed, however deep the folder."""
    folder = os.open(home, os.O_PATH | os.O_DIRECTORY)
    try:
        yield f"/proc/self/fd/{folder}/{SOCKET_NAME}"
    finally:
        os.close(folder)


@contextmanager
def on_unix_socket(home: Path, routes: Routes) -> Iterator[None]:
    """The caller makes sure that no other agent runs in `home`: a socket left there is replaced."""
    path = home / SOCKET_NAME
    with socket.socket(socket.AF_UNIX) as listener:
        try:
            path.unlink(missing_ok=True)
            with socket_address(home) as address:
                listener.bind(address)
            path.chmod(0o660)
            listener.listen(_BACKLOG)
        except OSError as error:
            raise TripsealError(f"cannot create the socket {path}: {error.strerror}") from error
        try:
            with LocalApi(listener, routes, None).serving():
                yield
        finally:
            path.unlink(missing_ok=True)


@contextmanager
def on_loopback(home: Path, routes: Routes, port: int) -> Iterator[None]:
    token = load_token(home)
    try:
        listener = socket.create_server(("127.0.0.1", port), backlog=_BACKLOG)
    except OSError as error:
        raise TripsealError(f"cannot listen on port {port}; change local_api_port ({error})") from error
    with listener, LocalApi(listener, routes, token).serving():
        yield


class LocalApi(socketserver.ThreadingTCPServer):
    """When it is full, the request that has been longest in arriving makes way for a new one."""

    daemon_threads = True

    def __init__(self, listener: socket.socket, routes: Routes, token: str | None) -> None:
        socketserver.BaseServer.__init__(self, listener.getsockname(), Handler)
        self.socket, self.routes, self.token = listener, routes, token
        self._room = threading.BoundedSemaphore(MAX_CONNECTIONS)
        self._arriving: dict[socket.socket, float] = {}  # since when, oldest first
        self._lock = threading.Lock()

    @contextmanager
    def serving(self) -> Iterator[None]:
        threading.Thread(target=self.serve_forever, name="local API", daemon=True).start()
        try:
            yield
        finally:
            self.shutdown()

    def has_arrived(self, connection: socket.socket) -> bool:
        """False if it was dropped first, so that half a request is never acted on."""
        with self._lock:
            return self._arriving.pop(connection, None) is not None

    def service_actions(self) -> None:
        while self._drop_oldest(time.monotonic() - ARRIVAL_S):
            pass

    def process_request(self, request: Any, address: Any) -> None:
        while not self._room.acquire(timeout=_ROOM_S):
            self._drop_oldest(time.monotonic())
        with self._lock:
            self._arriving[request] = time.monotonic()
        super().process_request(request, address)

    def finish_request(self, request: Any, address: Any) -> None:
        try:
            with suppress(OSError):  # the app went away
                super().finish_request(request, address)
        finally:
            self.has_arrived(request)
            self._room.release()

    def _drop_oldest(self, begun_before_s: float) -> bool:
        with self._lock:
            oldest = next(iter(self._arriving), None)
            if oldest is None or self._arriving[oldest] > begun_before_s:
                return False
            del self._arriving[oldest]
            with suppress(OSError):
                oldest.shutdown(socket.SHUT_RDWR)
            return True
