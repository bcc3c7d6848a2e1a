"""Commands that keep the records safe."""

from pathlib import Path

import click

from tripseal_collector.home import CONFIG_FILE, DATABASE_FILE, Collector
from tripseal_collector.keeping import backup as backups
from tripseal_collector.keeping import move
from tripseal_collector.keeping.check import check as check_collector
from tripseal_collector.log.replay import Unsound
from tripseal_collector.terminal import printable
from tripseal_collector.times import iso
from tripseal_protocol.errors import TripsealError

from .progress import showing_progress
from .shared import INPUT_FILE, tell

PROGRESS_EVERY_S = 5
RESENDING = "Agents keep delivered reports for keep_delivered_days (90 unless changed)"
AFTER_RESTORE = f"""Before serving, repeat what was done after that time, which this log cannot know:
  - `revoke DEVICE` (with --force if the name is now unknown), or its key gets back in
  - `token` commands and `invite`; an invitation spent or voided since works again until it expires
  - edits to tripseal.toml, and `import`
Then `serve` at the address that the agents know. Never run the old collector again.
Agents enrol again and send what was lost by themselves. {RESENDING}; older ones cannot be sent again.
Once `status` shows that they have caught up, repeat any `close` made since, so that nothing is issued twice.
Tell your verifier: checkpoints and receipts from after the backup no longer match this log."""


@click.command()
@click.option(
    "-o", "--output", "path", metavar="FILE", required=True, type=INPUT_FILE, help="Write the backup here."
)
@click.pass_obj
def backup(folder: Path, path: Path) -> None:
    """Copy configuration, key and database into one file.

    It is safe while serving. The file appears only once it has been read back and its log checked.
    """
    if str(path) == "-":
        raise click.BadParameter("a backup is read back, so it needs a file.", param_hint="-o")
    with Collector(folder) as collector, showing_progress(PROGRESS_EVERY_S):
        size = backups.back_up(collector, path)
    tell(f"Wrote and checked {path}: {size:,} log entries.")
    tell(
        "It holds the collector's private key and people's movements, which are personal data. "
        "It is not encrypted: keep it safe, and away from this machine."
    )
    for name, project in collector.config.projects.items():
        until = backups.keep_until(project.crediting_end)
        tell(f"Keep the records of {name} until {until}, two years past its crediting period.")
    tell(f"{RESENDING}, so back up more often than that.")


@click.command()
@click.argument("path", metavar="FILE", type=INPUT_FILE)
@click.argument("folder", metavar="DIR", type=INPUT_FILE)
def restore(path: Path, folder: Path) -> None:
    """Make a collector's folder from a backup.

    DIR must not hold a collector. The whole log is checked before anything is put there.
    """
    with showing_progress(PROGRESS_EVERY_S):
        restored = backups.restore(path, folder)
    tell(f"Restored {folder} with the key {restored.key}")
    tell(f"It holds {restored.log_size:,} log entries, as of {iso(restored.made_ms / 1000)}.")
    tell(AFTER_RESTORE)


@click.command("move-database")
@click.argument("url")
@click.pass_obj
def move_database(folder: Path, url: str) -> None:
    """Move from SQLite to an empty PostgreSQL database, and print the checkpoint.

    URL is as postgresql://USER@HOST/NAME; give a password in PGPASSWORD or ~/.pgpass. All moves or nothing
    does. A `serve` that is running answers 503 until it is restarted.
    """
    click.echo(move.move_database(folder, url), nl=False)
    tell(f"Moved, and compared row by row. {folder / CONFIG_FILE} now names the new database.")
    tell(
        f"Restart `serve`. {folder / DATABASE_FILE} is no longer used: delete it once you have a new backup."
    )


@click.command()
@click.option("--rebuild", is_flag=True, help="Then make all derived data again from the log.")
@click.pass_obj
def check(folder: Path, rebuild: bool) -> None:
    """Check the log, and all that is derived from it.

    It is safe while serving. A log that has been edited is never rebuilt from.
    """
    try:
        with Collector(folder) as collector, showing_progress(PROGRESS_EVERY_S):
            checked = check_collector(collector, rebuild=rebuild)
            if rebuild:
                collector.cache.clear()
    except Unsound as error:
        raise TripsealError(
            f"{error} Nothing was changed, and no rebuild can mend the log itself. Keep this folder as "
            "evidence, and `tripseal restore` a backup into another; agents then send again what it lacks."
        ) from None
    click.echo(f"The log is sound: {checked.log_size:,} entries match their signatures and the checkpoint.")
    for table, rows, examples in checked.differences:
        click.echo(f"{table}: {rows:,} row(s) differ from a replay of the log")
        for example in examples:
            click.echo(f"  {printable(example)}")
    if rebuild:
        click.echo("All derived data has been made again from the log.")
    elif checked.differences:
        raise TripsealError("Figures may be wrong until you run `tripseal check --rebuild`.")
    else:
        click.echo("All derived data matches a replay of it.")
