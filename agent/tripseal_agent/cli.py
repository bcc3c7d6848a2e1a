"""The `tripseal-agent` command."""

import logging
from pathlib import Path

import click

from tripseal_protocol.errors import TripsealError
from tripseal_protocol.version import VERSION

from .commands.doctor import doctor
from .commands.enroll import enroll
from .commands.receipt import receipt
from .commands.status import status
from .commands.sync import sync
from .run import run


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except TripsealError as error:
            raise click.ClickException(str(error)) from None
        except BrokenPipeError:
            raise  # click ends quietly
        except OSError as error:
            where = error.filename or ctx.obj
            raise click.ClickException(
                f"cannot use {where}: {error.strerror or error}. Check the path, its owner and the disk"
            ) from None


@click.group(cls=_Commands, commands=[enroll, run, sync, status, receipt, doctor])
@click.option(
    "-C",
    "home",
    type=click.Path(file_okay=False, readable=False, path_type=Path),
    default=".",
    metavar="DIR",
    help="The agent's folder; by default, the current one.",
)
@click.version_option(VERSION, prog_name="tripseal-agent")
@click.pass_context
def main(ctx: click.Context, home: Path) -> None:
    """Record a vehicle's trips, sign them, and send them to a collector."""
    logging.basicConfig(format="%(message)s")
    logging.getLogger("tripseal_agent").setLevel(logging.INFO)
    ctx.obj = home.absolute()
