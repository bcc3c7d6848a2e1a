"""`tripseal trips` and `tripseal export`."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from itertools import chain
from pathlib import Path

import click
import msgspec
from sqlalchemy import Connection

from tripseal_collector.fleet.standing import standings
from tripseal_collector.terminal import console, table
from tripseal_collector.times import duration
from tripseal_collector.trips.exports import EXPORTS
from tripseal_collector.trips.finding import PAGE_SIZE, has_recordings, list_trips, open_trip, trips_between
from tripseal_collector.trips.model import OpenTrip, Trip
from tripseal_collector.trips.wording import cautions, fuel_method
from tripseal_protocol.errors import TripsealError

from .shared import open_for_figures, output, tell

DAY = click.DateTime(["%Y-%m-%d"])


@click.command()
@click.argument("device", required=False)
@click.option(
    "--limit", type=click.IntRange(1, 100_000), default=PAGE_SIZE, show_default=True, help="How many."
)
@click.option("--before", metavar="TRIP", help="Go on from this trip, to older ones.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def trips(device: str | None, limit: int, before: str | None, as_json: bool) -> None:
    """List a device's trips, or everyone's, newest first."""
    with open_for_figures().database.reading() as connection:
        if device is not None:
            _check_known(connection, device)
        page = list_trips(connection, device, before, limit)
    if as_json:
        click.echo(msgspec.json.format(msgspec.json.encode(page)))
    elif not page.trips:
        click.echo("No older trips." if before else "No trips yet.")
    else:
        headers = ("Trip", "Device", "Start, UTC", "Lasted", "km", "Fuel, L", "Fuel from", "Evidence")
        console().print(table(headers, map(_row, page.trips), right={3, 4, 5}))
        if page.next:
            tell(f"There are older trips: add --before {page.next}.")


def _row(trip: Trip) -> tuple[str | None, ...]:
    return (
        trip.trip,
        trip.device,
        trip.start[:16].replace("T", " "),
        duration(trip.duration_s),
        f"{trip.distance_km:,.2f}",
        None if trip.fuel_l is None else f"{trip.fuel_l:,.2f}",
        fuel_method(trip),
        ", ".join([trip.evidence, *cautions(trip)]),
    )


@click.command()
@click.argument("identifiers", metavar="[TRIP]...", nargs=-1)
@click.option("--device", help="All of this device's trips, instead.")
@click.option("--from", "first", type=DAY, metavar="DATE", help="With --device: from this UTC day.")
@click.option("--to", "last", type=DAY, metavar="DATE", help="With --device: up to and including this one.")
@click.option(
    "--format", "form", type=click.Choice(list(EXPORTS)), help="By default the file's, or else gpx."
)
@click.option("-o", "--output", "path", type=click.Path(path_type=Path), help="Write to this file.")
def export(
    identifiers: tuple[str, ...],
    device: str | None,
    first: datetime | None,
    last: datetime | None,
    form: str | None,
    path: Path | None,
) -> None:
    """Write trips, as `tripseal trips` names them, as GPX, GeoJSON or CSV."""
    if bool(identifiers) == (device is not None) or (identifiers and (first or last)):
        raise click.UsageError("Give either trips or --device. --from and --to go with --device.")
    suffix = path.suffix[1:].lower() if path else ""
    form = form or {"json": "geojson", **{name: name for name in EXPORTS}}.get(suffix, "gpx")
    with open_for_figures().database.reading() as connection:
        if device is None:
            # Opened twice, so that a wrong name stops the export before it starts.
            named = dict.fromkeys(open_trip(connection, each).identifier for each in identifiers)
            chosen: Iterator[OpenTrip] = (open_trip(connection, each) for each in named)
        else:
            chosen = _of_device(connection, device, first, last)
        with output(path) as file:
            EXPORTS[form].write(chosen, file)


def _of_device(
    connection: Connection, device: str, first: datetime | None, last: datetime | None
) -> Iterator[OpenTrip]:
    _check_known(connection, device)
    start_s, last_s = (day.replace(tzinfo=UTC).timestamp() if day else None for day in (first, last))
    end_s = None if last_s is None else last_s + timedelta(days=1).total_seconds()
    found = trips_between(connection, device, start_s, end_s)
    if (oldest := next(found, None)) is None:
        when = " on those days" if first or last else ""
        raise TripsealError(f"{device} has no trips{when}. `tripseal trips` lists those there are.")
    return chain([oldest], found)


def _check_known(connection: Connection, device: str) -> None:
    if not (standings(connection, device) or has_recordings(connection, device)):
        raise TripsealError(f"There is no device named {device}. `tripseal status` lists them.")
