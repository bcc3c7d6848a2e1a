"""Running the application on a socket."""

import socket
import ssl
from collections.abc import Sequence
from pathlib import Path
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


def tls_context(certificate: Path, key: Path | None) -> ssl.SSLContext:
    """Without `key`, the certificate's file holds it too."""
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        # With no password given, OpenSSL would ask the terminal for one, and a service would hang.
        context.load_cert_chain(certificate, key, password="")
    except OSError as error:
        files = f"{certificate} and {key}" if key else certificate
        reason = "not a matching pair" if isinstance(error, ssl.SSLError) else error.strerror
        raise TripsealError(
            f"Cannot use {files} for TLS: {reason}. Give the certificate chain as --tls-cert and its "
            "private key as --tls-key, both in PEM, readable, and with no passphrase."
        ) from None
    return context


def create_server(
    collector: Collector, tls: ssl.SSLContext | None = None, proxies: Sequence[str] = ()
) -> uvicorn.Server:
    """X-Forwarded-For and X-Forwarded-Proto are believed from `proxies` alone."""
    # No access log: a query string can hold a position.
    config = uvicorn.Config(
        create_app(collector),
        access_log=False,
        log_config=None,
        server_header=False,
        timeout_graceful_shutdown=10,
        proxy_headers=bool(proxies),
        forwarded_allow_ips=list(proxies),
    )
    config.load()
    config.ssl = tls
    return _Server(config)
