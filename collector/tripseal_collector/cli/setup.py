"""Commands that set a collector up."""

from pathlib import Path

import click

from tripseal_calc.methodologies import methodologies
from tripseal_collector import setup
from tripseal_collector.home import CONFIG_FILE

from .shared import INPUT_FILE, open_collector, tell

METHODOLOGY_HELP = f"One of: {', '.join(sorted(methodologies()))}."


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option("--config", type=INPUT_FILE, metavar="FILE", help="Start from this tripseal.toml.")
@click.option("--methodology", metavar="ID", multiple=True, help=f"Start a project. {METHODOLOGY_HELP}")
def init(folder: Path, config: Path | None, methodology: tuple[str, ...]) -> None:
    """Make a collector's folder: configuration, key, database and table templates."""
    if config and methodology:
        raise click.UsageError("Give --config or --methodology, not both.")
    setup.create_collector(folder, config, methodology)
    tell(f"Made a collector in {folder}. Keep a copy of its key, collector.key: it cannot be replaced.")
    if methodology:
        tell(f"Next: edit {folder / CONFIG_FILE}, then fill in and import the tables in {folder / 'tables'}.")


@click.command("add-project")
@click.argument("name")
@click.option("--methodology", metavar="ID", required=True, help=METHODOLOGY_HELP)
def add_project(name: str, methodology: str) -> None:
    """Add a project to tripseal.toml, and write its table templates."""
    collector = open_collector()
    setup.add_project(collector, name, methodology)
    tables = collector.folder / setup.TABLES_FOLDER / name
    tell(f"Added {name}. Next: edit {collector.folder / CONFIG_FILE}, then fill in and import {tables}.")


@click.command()
def key() -> None:
    """Print the collector's public key, for a verifier to pin."""
    click.echo(open_collector().log_key)
