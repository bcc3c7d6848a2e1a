"""`tripseal serve`."""

import logging
import signal

import click

from tripseal_collector.web.server import create_server, listen

from .shared import open_collector, tell


@click.command()
@click.option(
    "--port", type=click.IntRange(0, 65535), default=8470, show_default=True, help="0 picks a free one."
)
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
def serve(port: int, host: str) -> None:
    """Serve the API for agents and apps."""
    logging.basicConfig(level=logging.WARNING, format="%(levelname)s %(message)s")
    collector = open_collector()
    server = create_server(collector)
    # uvicorn takes these over only once it runs.
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, server.handle_exit)
    with listen(host, port) as listener:
        address = f"[{host}]" if ":" in host else host
        tell(f"Serving on http://{address}:{listener.getsockname()[1]}")
        server.run([listener])
