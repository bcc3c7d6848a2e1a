"""Running the application on a socket."""

import socket
from types import FrameType

import uvicorn

from tripseal_collector.home import Collector
from tripseal_protocol.errors import TripsealError

from .app import create_app


class _Server(uvicorn.Server):
    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        """A clean stop. uvicorn's own raises the signal again, and takes a second one as an abort."""
        self.should_exit = True


def listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        reason = (error.strerror or str(error)).partition(" (while")[0]
        raise TripsealError(
            f"Cannot listen on {host}:{port}: {reason}. Choose another --port or --host."
        ) from None
    # Accepted connections inherit this; without it, each small reply waits for a delayed ACK.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def create_server(collector: Collector) -> uvicorn.Server:
    # No access log: a query string can hold a position.
    config = uvicorn.Config(
        create_app(collector),
        access_log=False,
        log_config=None,
        server_header=False,
        timeout_graceful_shutdown=10,
    )
    return _Server(config)
