"""The `tripseal demo` command. Every `tripseal --help` loads this module, so the rest is imported late."""

import shlex
import shutil
import signal
import sys
import tempfile
from contextlib import ExitStack
from datetime import UTC, datetime
from pathlib import Path

import click

from tripseal_protocol.errors import TripsealError

PORT = 8470


@click.command()
@click.option(
    "--keep", type=click.Path(path_type=Path), metavar="DIR", help="Leave the collector's folder here."
)
@click.option("--serve", is_flag=True, help="Then add a made-up town, and serve its console until Ctrl-C.")
@click.option(
    "--port", type=click.IntRange(0, 65535), help=f"For --serve. {PORT} by default; 0 picks a free one."
)
def demo(keep: Path | None, serve: bool, port: int | None) -> None:
    """Run the whole system on simulated hardware."""
    from .office import Office
    from .processes import Processes
    from .scenario import PROJECT, plan
    from .story import heading, tell

    if port is not None and not serve:
        raise click.UsageError("--port is for --serve.")
    if keep and keep.exists() and (not keep.is_dir() or any(keep.iterdir())):
        raise TripsealError(f"{keep} is not an empty folder, and is left as it is. Give --keep a new one.")
    port = PORT if port is None else port
    if serve:
        from .serving import check_port, keep_serving, open_town

        check_port(port)
    interruptions = _catch_interruptions()
    click.echo("The commuters, car, dongle and receivers are simulated, and the factors are made up.")
    click.echo("The agents and the collector are the real programs, talking HTTP on this machine.")
    today = datetime.now(UTC).date()
    commutes = plan(today)
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="tripseal-demo-")))
        unfinished = stack.enter_context(ExitStack())
        if keep:
            unfinished.callback(_undo, keep, _first_missing(keep))
        collector = keep or scratch / "collector"
        tell(commutes, collector, scratch)
        if interruptions:  # Python drops an exception that lands in a finaliser
            raise KeyboardInterrupt
        if serve:
            office = Office(collector, stack.enter_context(Processes(scratch)), port)
            units = open_town(office, scratch, today)
        unfinished.pop_all()
        if serve:
            keep_serving(office, units)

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


def _catch_interruptions() -> list[int]:
    """So that `kill` and a closed terminal stop the child processes too, as Ctrl-C does."""
    received = []

    def interrupt(number: int, _frame: object) -> None:
        received.append(number)
        raise KeyboardInterrupt

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, interrupt)
    return received


def _first_missing(folder: Path) -> Path | None:
    """The outermost folder that making this one would create."""
    return next((each for each in (*reversed(folder.parents), folder) if not each.exists()), None)


def _undo(keep: Path, made: Path | None) -> None:
    """Leave things as they were: no folder, or the empty one that the user gave."""
    for path in [made] if made else list(keep.iterdir()):
        if path.is_dir():
            shutil.rmtree(path, ignore_errors=True)
        elif path.exists():
            path.unlink()
