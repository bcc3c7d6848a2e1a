"""What the commands have in common."""

import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import click

from tripseal_collector.home import Collector
from tripseal_collector.terminal import printable
from tripseal_protocol.errors import TripsealError

YEAR = click.IntRange(1971, 2199)
INPUT_FILE = click.Path(path_type=Path)

year_option = click.option(
    "--year", type=YEAR, required=True, help="A calendar year, in the project's time zone."
)


def open_collector() -> Collector:
    """The collector that -C names, with its configuration logged. It is closed when the command ends."""
    context = click.get_current_context()
    collector = context.with_resource(Collector(context.obj))
    collector.log_config()
    return collector


def open_for_figures() -> Collector:
    """As `open_collector`, with every fix that phones have sent moved into the log."""
    # Loaded here, so that the commands which compute nothing start quickly.
    from tripseal_collector.phones.moving import Need, move_fixes

    collector = open_collector()
    move_fixes(collector.database, Need.REPORT)
    return collector


def tell(message: str) -> None:
    """Standard output is for results alone."""
    click.echo(printable(message), err=True)


@contextmanager
def output(path: Path | None) -> Iterator[BinaryIO]:
    """Standard output, or a private file that appears only once it is whole."""
    if path is None or str(path) == "-":
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
    elif path.exists() and not path.is_file():
        with path.open("wb") as device:
            yield device
    else:
        path = path.resolve()
        if not path.parent.is_dir():
            raise TripsealError(f"Cannot write {path}: there is no folder {path.parent}. Make it first.")
        descriptor, scratch = tempfile.mkstemp(dir=path.parent, prefix=".tripseal-")
        try:
            with os.fdopen(descriptor, "wb") as file:
                yield file
            Path(scratch).replace(path)
        finally:
            Path(scratch).unlink(missing_ok=True)
