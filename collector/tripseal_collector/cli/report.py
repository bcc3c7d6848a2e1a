"""`tripseal report`."""

from pathlib import Path

import click

from tripseal_collector.log.ledger import Ledger
from tripseal_collector.reports.assess import assess_year
from tripseal_collector.reports.formats import WRITERS

from .shared import YEAR, open_collector, output


@click.command()
@click.argument("project")
@click.option("--year", type=YEAR, required=True, help="A calendar year, in the project's time zone.")
@click.option(
    "--format", "form", type=click.Choice(list(WRITERS)), help="By default, as FILE's name ends, or text."
)
@click.option(
    "-o", "--output", "path", metavar="FILE", type=click.Path(path_type=Path), help="Write to FILE."
)
def report(project: str, year: int, form: str | None, path: Path | None) -> None:
    """Compute a project's emission reductions for a year."""
    suffix = path.suffix[1:].lower() if path else ""
    write = WRITERS[form or (suffix if suffix in WRITERS else "text")]
    with open_collector().database.reading() as connection:
        computed = assess_year(Ledger(connection), project, year)
    with output(path) as file:
        write(computed, file)
