"""The `tripseal demo` command. Every `tripseal --help` loads this module, so the rest is imported late."""

import shlex
import shutil
import signal
import sys
import tempfile
from datetime import UTC, datetime
from pathlib import Path

import click

from tripseal_protocol.errors import TripsealError


@click.command()
@click.option(
    "--keep", type=click.Path(path_type=Path), metavar="DIR", help="Leave the collector's folder here."
)
def demo(keep: Path | None) -> None:
    """Run the whole system on simulated hardware."""
    from .scenario import PROJECT, plan
    from .story import heading, tell

    if keep and keep.exists() and (not keep.is_dir() or any(keep.iterdir())):
        raise TripsealError(f"{keep} is not an empty folder, and is left as it is. Give --keep a new one.")
    # So that `kill` and a closed terminal stop the child processes too, as Ctrl-C does.
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)
    click.echo("The commuters, car, dongle and receivers are simulated, and the factors are made up.")
    click.echo("The agents and the collector are the real programs, talking HTTP on this machine.")
    commutes = plan(datetime.now(UTC).date())
    with tempfile.TemporaryDirectory(prefix="tripseal-demo-") as scratch:
        tell(commutes, keep or Path(scratch, "collector"), Path(scratch))

    heading("Look further")
    program = (
        "tripseal"
        if shutil.which("tripseal")
        else shlex.quote(str(Path(sys.executable).with_name("tripseal")))
    )
    folder = shlex.quote(str(keep or "demo-collector"))
    if not keep:
        click.echo(f"This run's files are gone. To keep the next one's:\n  {program} demo --keep {folder}")
    year = f"{PROJECT} --year {commutes[0].start.year}"
    reports = (f"report {year} --format csv", f"report {year} -o report.html")
    for command in ("status", *reports, f"bundle {year} -o bundle.zip"):
        click.echo(f"  {program} -C {folder} {command}")
    click.echo(f"  {program} verify bundle.zip")
    click.echo(f"  {program} -C {folder} serve")
    click.echo(f"  {program}-sim --help")
