"""`tripseal status`."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path

import click
import msgspec
from rich.text import Text

from tripseal_collector.fleet.status import DeviceStatus, FleetStatus, fleet_status
from tripseal_collector.fleet.summaries import summarise_until_busy
from tripseal_collector.phones.moving import Need, move_fixes
from tripseal_collector.terminal import console, printable, table
from tripseal_collector.times import duration

from .remote import TOKEN_VARIABLE, remote_status
from .shared import INPUT_FILE, open_collector, tell

STATE_STYLES = {"in_sync": "green", "behind": "yellow", "silent": "bold red"}
MOST_ROWS = 40
MOST_WITH_A_PROBLEM = 10


@click.command()
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@click.option("--all", "everything", is_flag=True, help="List every device of a long fleet.")
@click.option("--check", is_flag=True, help="Print only what needs attention, and exit 1 if anything does.")
@click.option("--url", help=f"Ask the collector at this address, with the token in {TOKEN_VARIABLE}.")
@click.option("--token-file", metavar="FILE", type=INPUT_FILE, help="With --url: read the token from here.")
@click.option("--ca-file", metavar="FILE", type=INPUT_FILE, help="With --url: trust this PEM certificate.")
@click.option("--allow-http", is_flag=True, help="With --url: allow plain HTTP beyond this machine.")
def status(
    as_json: bool,
    everything: bool,
    check: bool,
    url: str | None,
    token_file: Path | None,
    ca_file: Path | None,
    allow_http: bool,
) -> None:
    """Show who is in sync, who is behind or silent, and why."""
    if url is None and (token_file or ca_file or allow_http):
        raise click.UsageError("--token-file, --ca-file and --allow-http go with --url.")
    fleet = _local_status() if url is None else remote_status(url, token_file, ca_file, allow_http)
    troubled = [device for device in fleet.devices if device.problems]
    if as_json:
        click.echo(msgspec.json.format(msgspec.json.encode(FleetStatus(troubled) if check else fleet)))
    else:
        if not check:
            _print_fleet(fleet.devices, everything)
        if troubled:
            click.echo(
                ("" if check else "\n") + f"Needs attention: {len(troubled):,} of {len(fleet.devices):,}"
            )
            click.echo(printable("\n".join(_problem_lines(troubled, everything))))
    if check and troubled:
        raise click.exceptions.Exit(1)


def _local_status() -> FleetStatus:
    collector = open_collector()
    move_fixes(collector.database, Need.STATUS)
    if left := summarise_until_busy(collector.database):
        tell(f"Reports are still arriving. Distance and fuel do not yet include the latest {left:,}.")
    with collector.database.reading() as connection:
        return fleet_status(connection, collector.config.settings)


def _print_fleet(devices: Sequence[DeviceStatus], everything: bool) -> None:
    out = console()
    if not devices:
        out.print("No devices yet. `tripseal invite DEVICE` prints a token for the first.")
        return
    counts = Counter(device.state.replace("_", " ") for device in devices)
    out.print(", ".join(f"{count:,} {state}" for state, count in counts.most_common()), style="bold")
    out.print()
    shown = devices if everything else devices[:MOST_ROWS]
    headers = ("Device", "State", "Last seen", "Reports", "Waiting", "km", "Fuel, L", "VIN")
    out.print(table(headers, map(_row, shown), right={3, 4, 5, 6}))
    if len(devices) > len(shown):
        out.print(_more(len(devices) - len(shown)))


def _problem_lines(troubled: Sequence[DeviceStatus], everything: bool) -> Iterator[str]:
    """A remedy that several devices need is given once."""
    causes = defaultdict(list)
    for device in troubled:
        for problem in device.problems:
            causes[problem.code, problem.remedy].append(f"- {device.device}: {problem.cause}")
    for (code, remedy), lines in causes.items():
        if len(lines) == 1:
            yield f"{lines[0]} {remedy}"
            continue
        yield f"- {code.replace('_', ' ').capitalize()}, {len(lines):,} devices. {remedy}"
        shown = lines if everything else lines[:MOST_WITH_A_PROBLEM]
        yield from (f"  {line}" for line in shown)
        if len(lines) > len(shown):
            yield f"  {_more(len(lines) - len(shown))}"


def _more(count: int) -> str:
    return f"… and {count:,} more, which --all lists."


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
