"""`tripseal serve`."""

import gc
import ipaddress
import logging
import resource
import shlex
import signal
from pathlib import Path

import click

from tripseal_collector.access.tokens import Role, grants
from tripseal_collector.home import Collector
from tripseal_collector.web.server import create_server, listen, tls_context

from .shared import INPUT_FILE, open_collector, tell


def _networks(_context: click.Context, _flag: click.Parameter, given: tuple[str, ...]) -> list[str]:
    try:
        return [str(ipaddress.ip_network(text, strict=False)) for text in given]
    except ValueError:
        raise click.BadParameter("give an IP address or network, such as 127.0.0.1 or 10.0.0.0/24") from None


@click.command()
@click.option(
    "--port", type=click.IntRange(0, 65535), default=8470, show_default=True, help="0 picks a free one."
)
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option("--tls-cert", type=INPUT_FILE, metavar="FILE", help="Serve HTTPS with this PEM certificate.")
@click.option("--tls-key", type=INPUT_FILE, metavar="FILE", help="Its private key, if that is another file.")
@click.option(
    "--proxy",
    "proxies",
    metavar="ADDRESS",
    multiple=True,
    callback=_networks,
    help="A reverse proxy whose X-Forwarded-For and X-Forwarded-Proto are believed.",
)
def serve(port: int, host: str, tls_cert: Path | None, tls_key: Path | None, proxies: list[str]) -> None:
    """Serve the console, and the API for agents and programs."""
    if tls_key and not tls_cert:
        raise click.UsageError("--tls-key needs --tls-cert.")
    logging.basicConfig(level=logging.WARNING, format="%(levelname)s %(message)s")
    tls = tls_context(tls_cert, tls_key) if tls_cert else None
    # A fleet that returns at once would use up the usual 1,024 files, and leave the database none.
    _, most_files = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    collector = open_collector()
    server = create_server(collector, tls, proxies)
    # uvicorn takes these over only once it runs.
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, server.handle_exit)
    with listen(host, port) as listener:
        bound, port = listener.getsockname()[:2]
        address = f"[{host}]" if ":" in host else host
        tell(f"Serving on {'https' if tls else 'http'}://{address}:{port}")
        for line in guidance(collector, bound, protected=bool(tls or proxies)):
            tell(line)
        gc.freeze()  # else a full collection walks every loaded module, in the middle of some request
        server.run([listener])


def guidance(collector: Collector, bound: str, *, protected: bool) -> list[str]:
    """Never a secret, since a service's output stays in its journal."""
    lines = []
    if not protected and not ipaddress.ip_address(bound).is_loopback:
        lines.append(
            "Warning: this is plain HTTP beyond this machine, so tokens and trips can be read on the way. "
            "Give --tls-cert and --tls-key, or put a TLS proxy in front and name it with --proxy."
        )
    if not any(each.role.covers(Role.READ_ONLY) and not each.expired for each in grants(collector.database)):
        folder = shlex.quote(str(collector.folder.resolve()))
        lines.append("Nobody can log in to the console yet. Make a token, and paste it at that address:")
        lines.append(f"  tripseal -C {folder} token create NAME --role operator")
    return lines
