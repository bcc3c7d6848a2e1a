"""`tripseal import`."""

from pathlib import Path
from typing import Any

import click

from tripseal_calc.track.fuel import Engine
from tripseal_collector.importing import importer
from tripseal_collector.importing.changes import Tally
from tripseal_collector.importing.uploads import Request
from tripseal_collector.maps.routes import Choice
from tripseal_collector.tables.options import ReadOptions, table_options
from tripseal_collector.terminal import printable

from .inspect import DISPLACEMENT, FUEL
from .progress import showing_progress
from .shared import INPUT_FILE, open_collector, tell

PROGRESS_EVERY_S = 2


@click.command("import")
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=INPUT_FILE)
@click.option("--project", help="Needed only where several projects have such a table.")
@click.option("--table", help="By default, each file's name.")
@click.option("--device", help="Whose drive logs these are. By default, each file's name.")
@click.option("--start", metavar="WHEN", help="The date, or date and time, of a drive log that lacks it.")
@click.option("--route", "routes", metavar="NAME", multiple=True, help="A GTFS route's id or short name.")
@click.option(
    "--route-type",
    "route_types",
    metavar="TYPE",
    multiple=True,
    help="GTFS routes to take, such as metro, rail, bus or a number. By default, tram.",
)
@FUEL
@DISPLACEMENT
@click.option("--dry-run", is_flag=True, help="Say what would change, and change nothing.")
@click.option("--replace", is_flag=True, help="Withdraw the table's rows that the files lack.")
@click.option("--again", is_flag=True, help="Read a file imported before, undoing later corrections to it.")
@table_options
def import_files(**given: Any) -> None:
    """Import tables, drive logs, OpenStreetMap maps and GTFS feeds: all of the files, or none.

    A row supersedes the one with the same key, and both stay in the log.
    """
    request = requested(**given)
    with showing_progress(PROGRESS_EVERY_S) as progress:
        outcome = importer.import_files(open_collector(), request, progress)
    for warning in outcome.warnings:
        tell(f"Warning: {warning}")
    for name in outcome.seen_before:
        click.echo(printable(f"{name}: imported before, so nothing changes. --again reads it all the same."))
    for tally in outcome.tallies:
        click.echo(printable(_in_words(tally)))
    if request.dry_run:
        click.echo("This was a dry run: nothing was stored.")


def requested(
    files: tuple[Path, ...],
    project: str | None,
    table: str | None,
    device: str | None,
    start: str | None,
    routes: tuple[str, ...],
    route_types: tuple[str, ...],
    fuel: str | None,
    displacement_l: float | None,
    dry_run: bool,
    replace: bool,
    again: bool,
    options: ReadOptions,
) -> Request:
    engine, choice = Engine(fuel, displacement_l), Choice(routes, route_types)
    return Request(files, options, project, table, device, replace, again, dry_run, engine, start, choice)


def _in_words(tally: Tally) -> str:
    counts = {kind: getattr(tally, kind) for kind in ("new", "corrected", "unchanged", "withdrawn")}
    summary = ", ".join(f"{count:,} {kind}" for kind, count in counts.items() if count) or "no rows"
    unsigned = " (unsigned)" if tally.table == "tracks" else ""
    return f"{', '.join(tally.files)} → {tally.target}{unsigned}: {summary}"
