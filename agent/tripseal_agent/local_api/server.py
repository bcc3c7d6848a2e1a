"""HTTP and JSON on a Unix socket. Whoever may open the socket file may use it."""

import os
import socket
import socketserver
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from pathlib import Path

import msgspec

from tripseal_protocol.errors import TripsealError
from tripseal_protocol.messages import MAX_MESSAGE_BYTES, Problem

SOCKET_NAME = "agent.sock"
MAX_CONNECTIONS = 16

# By method and path: from the request's body to the reply, or to a msgspec.DecodeError.
Routes = Mapping[tuple[str, str], Callable[[bytes], object]]


@contextmanager
def socket_address(home: Path) -> Iterator[str]:
    """A name for the socket that fits the 108 bytes allowed, however deep the folder."""
    folder = os.open(home, os.O_PATH | os.O_DIRECTORY)
    try:
        yield f"/proc/self/fd/{folder}/{SOCKET_NAME}"
    finally:
        os.close(folder)


class LocalApi(socketserver.ThreadingUnixStreamServer):
    """The caller makes sure that no other agent runs in `home`: a socket left there is replaced."""

    daemon_threads = True
    request_queue_size = 64

    def __init__(self, home: Path, routes: Routes) -> None:
        self.routes = routes
        self._path = home / SOCKET_NAME
        self._room = threading.BoundedSemaphore(MAX_CONNECTIONS)
        self._thread = threading.Thread(target=self.serve_forever, name="local API", daemon=True)
        try:
            self._path.unlink(missing_ok=True)
            with socket_address(home) as address:
                super().__init__(address, _Handler, bind_and_activate=False)
                self.server_bind()
            self._path.chmod(0o660)
            self.server_activate()
        except OSError as error:
            raise TripsealError(f"cannot create the socket {self._path}: {error.strerror}") from error

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self.shutdown()
        self.server_close()
        self._path.unlink(missing_ok=True)

    def process_request(self, request: socket.socket | tuple[bytes, socket.socket], address: object) -> None:
        if self._room.acquire(blocking=False):
            super().process_request(request, address)
        else:
            self.shutdown_request(request)

    def finish_request(self, request: socket.socket | tuple[bytes, socket.socket], address: object) -> None:
        try:
            with suppress(OSError):  # the app went away
                super().finish_request(request, address)
        finally:
            self._room.release()


class _Handler(BaseHTTPRequestHandler):
    server: LocalApi
    timeout = 5

    def do_GET(self) -> None:
        status, reply = self._answer()
        body = msgspec.json.encode(reply)
        self.send_response(status)
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    do_POST = do_GET

    def log_message(self, format: str, *args: object) -> None:
        """Nothing is logged: a request may hold a position."""

    def _answer(self) -> tuple[HTTPStatus, object]:
        length = self.headers.get("Content-Length", "0")
        if not (length.isascii() and length.isdigit()) or "Transfer-Encoding" in self.headers:
            return HTTPStatus.LENGTH_REQUIRED, Problem("malformed", "send the body with a Content-Length")
        if len(length) > 9 or int(length) > MAX_MESSAGE_BYTES:
            return HTTPStatus(413), Problem("too_large", f"a body holds at most {MAX_MESSAGE_BYTES} bytes")
        body = self.rfile.read(int(length))
        route = self.server.routes.get((self.command, self.path.partition("?")[0]))
        if route is None:
            known = ", ".join(" ".join(each) for each in self.server.routes)
            return HTTPStatus.NOT_FOUND, Problem("not_found", f"the routes are {known}")
        try:
            return HTTPStatus.OK, route(body)
        except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
            return HTTPStatus.BAD_REQUEST, Problem("malformed", str(error))
