"""`tripseal inspect`."""

from dataclasses import replace
from pathlib import Path

import click
import msgspec

from tripseal_calc.track.combustion import BY_NAME
from tripseal_calc.track.fuel import Engine
from tripseal_collector.drivelogs import read_drive_log
from tripseal_collector.drivelogs.envirocar import CAR_ENGINE_CM3
from tripseal_collector.drivelogs.summary import Figures, Summary, summarise_log
from tripseal_collector.terminal import console, printable, table

from .shared import INPUT_FILE, tell


def _litres(_context: click.Context, _flag: click.Parameter, given: float | None) -> float | None:
    if given is not None and not CAR_ENGINE_CM3[0] <= given * 1000 <= CAR_ENGINE_CM3[1]:
        raise click.BadParameter("give the engine's size in litres, such as 1.6")
    return given


FUEL = click.option(
    "--fuel",
    type=click.Choice(list(BY_NAME), case_sensitive=False),
    metavar="FUEL",
    help="What a drive log's engine burns: petrol (or gasoline), diesel, e85 or lpg.",
)
DISPLACEMENT = click.option(
    "--displacement-l", type=float, metavar="N", callback=_litres, help="That engine's size, in litres."
)


@click.command()
@click.argument("path", metavar="LOG", type=INPUT_FILE)
@FUEL
@DISPLACEMENT
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def inspect(path: Path, fuel: str | None, displacement_l: float | None, as_json: bool) -> None:
    """Measure the trips in a drive log. No collector is needed.

    LOG is NMEA, GPX, or an export of Torque, Car Scanner or enviroCar.
    """
    log = read_drive_log(path)
    summary = summarise_log(replace(log, engine=Engine(fuel, displacement_l).over(log.engine)))
    for warning in summary.warnings:
        tell(f"Warning: {warning}")
    if as_json:
        click.echo(msgspec.json.format(msgspec.json.encode(summary)))
    else:
        _print_summary(summary)


def _print_summary(summary: Summary) -> None:
    out = console()
    count = len(summary.trips)
    litres = "" if summary.fuel_l is None else f", {summary.fuel_l:,.3f} L"
    out.print(f"{count} trip{'s' * (count != 1)}, {summary.distance_km:,.2f} km{litres}", style="bold")
    if summary.trips:
        headers = ("Start", "End", "Minutes", "km, fixes", "km, vehicle", "Fuel, L", "Method", "Coverage")
        out.print()
        out.print(table(headers, map(_row, summary.trips), right={2, 3, 4, 5, 7}))
    if summary.no_fuel_reason:
        click.echo(printable(f"\nNo fuel figure. {summary.no_fuel_reason}"))


def _row(trip: Figures) -> tuple[object, ...]:
    return (
        trip.start and trip.start.replace("T", " "),
        trip.end and trip.end.partition("T")[2],
        f"{trip.duration_s / 60:.0f}",
        *(None if km is None else f"{km:,.2f}" for km in (trip.gnss_km, trip.vehicle_km)),
        trip.fuel_l,
        trip.fuel_method.value,
        f"{trip.fuel_coverage:.0%}",
    )
