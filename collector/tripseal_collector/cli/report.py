"""`tripseal report`."""

from pathlib import Path

import click

from tripseal_collector.reports.assess import assess_year
from tripseal_collector.reports.formats import WRITERS, format_of

from .as_of import AsOf, as_of_option, ledger_as_of
from .shared import open_collector, output, tell, year_option


@click.command()
@click.argument("project")
@year_option
@click.option(
    "--format", "form", type=click.Choice(list(WRITERS)), help="By default, as FILE's name ends, or text."
)
@click.option(
    "-o", "--output", "path", metavar="FILE", type=click.Path(path_type=Path), help="Write to FILE."
)
@as_of_option
def report(project: str, year: int, form: str | None, path: Path | None, as_of: AsOf) -> None:
    """Compute a project's emission reductions for a year."""
    write = WRITERS[form or format_of(path)]
    with open_collector().database.reading() as connection:
        computed = assess_year(ledger_as_of(connection, as_of, project, year), project, year)
    with output(path) as file:
        write(computed, file)
    if computed.closing_notice and (path or form not in (None, "text")):
        tell(computed.closing_notice)
