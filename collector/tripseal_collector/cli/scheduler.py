"""`--scheduler`, for the commands that compute a whole year."""

from importlib.util import find_spec

import click

from tripseal_collector.work.garbage import rarely_collected
from tripseal_collector.work.workshop import ClusterError, InProcess, Runner

scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS", help="Spread the per-trip work over this Dask scheduler's workers."
)


def open_runner(scheduler: str | None) -> Runner:
    """It lasts until the command ends."""
    context = click.get_current_context()
    context.with_resource(rarely_collected())
    if scheduler is None:
        return InProcess()
    if not scheduler.strip():  # Dask would start a cluster of its own
        raise click.BadParameter("give an address, such as tcp://HOST:8786.", param_hint="--scheduler")
    if not find_spec("distributed"):
        raise ClusterError(
            '--scheduler needs the dask extra. In a clone of Tripseal, run: pip install ".[collector,dask]"'
        )
    from tripseal_collector.work.cluster import connected

    return context.with_resource(connected(scheduler))
