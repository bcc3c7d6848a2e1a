"""`tripseal status`."""

from collections import Counter
from datetime import UTC, datetime

import click
import msgspec
from rich.text import Text

from tripseal_collector.fleet.status import DeviceStatus, FleetStatus, fleet_status
from tripseal_collector.fleet.summaries import summarise
from tripseal_collector.terminal import console, printable, table
from tripseal_collector.times import duration

from .shared import open_collector

STATE_STYLES = {"in_sync": "green", "behind": "yellow", "silent": "bold red"}


@click.command()
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def status(as_json: bool) -> None:
    """Show who is in sync, who is behind or silent, and why."""
    collector = open_collector()
    summarise(collector.database)
    with collector.database.reading() as connection:
        fleet = fleet_status(connection, collector.config.settings)
    if as_json:
        click.echo(msgspec.json.format(msgspec.json.encode(fleet)))
    else:
        _print_fleet(fleet)


def _print_fleet(fleet: FleetStatus) -> None:
    out = console()
    if not fleet.devices:
        out.print("No devices yet. `tripseal invite DEVICE` prints a token for the first.")
        return
    counts = Counter(device.state.replace("_", " ") for device in fleet.devices)
    out.print(", ".join(f"{count} {state}" for state, count in counts.most_common()), style="bold")
    out.print()
    headers = ("Device", "State", "Last seen", "Reports", "Waiting", "km", "Fuel, L", "VIN")
    out.print(table(headers, map(_row, fleet.devices), right={3, 4, 5, 6}))
    if troubled := [device for device in fleet.devices if device.problems]:
        out.print("\nNeeds attention", style="bold")
        for device in troubled:
            for problem in device.problems:
                out.print(printable(f"- {device.device}: {problem.cause} {problem.remedy}"))


def _row(device: DeviceStatus) -> tuple[object, ...]:
    seen = "never"
    if device.last_seen:
        seen = (
            f"{duration((datetime.now(UTC) - datetime.fromisoformat(device.last_seen)).total_seconds())} ago"
        )
    state = Text(device.state.replace("_", " "), STATE_STYLES.get(device.state, ""))
    fuel_l = None if device.fuel_l is None else f"{device.fuel_l:,.2f}"
    return (
        device.device,
        state,
        seen,
        device.reports,
        device.pending,
        f"{device.distance_km:,.1f}",
        fuel_l,
        device.vin,
    )
