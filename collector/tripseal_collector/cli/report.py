"""`tripseal report`."""

import sys
from pathlib import Path

import click

from tripseal_collector.reports.assess import assess_year
from tripseal_collector.reports.dossier import monitor_year
from tripseal_collector.reports.formats import NEED_DOSSIER, WRITERS, format_of
from tripseal_collector.work.workshop import Workshop
from tripseal_protocol.errors import TripsealError

from .as_of import AsOf, as_of_option, ledger_as_of
from .scheduler import open_runner, scheduler_option
from .shared import open_for_figures, output, tell, year_option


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
@scheduler_option
def report(
    project: str, year: int, form: str | None, path: Path | None, as_of: AsOf, scheduler: str | None
) -> None:
    """Compute a project's emission reductions for a year.

    The html and xlsx formats are the full monitoring report.
    """
    form = form or format_of(path)
    if form == "xlsx" and (path is None or str(path) == "-") and sys.stdout.isatty():
        raise TripsealError(f"A terminal cannot show a workbook. Name a file: -o {project}-{year}.xlsx")
    collector = open_for_figures()
    collector.workshop = Workshop(collector.cache, open_runner(scheduler))
    with collector.ledger() as latest:
        ledger = ledger_as_of(latest, as_of, project, year)
        if form in NEED_DOSSIER:
            computed = monitor_year(ledger, project, year, collector.log_key)
        else:
            computed = assess_year(ledger, project, year)
    with output(path) as file:
        WRITERS[form](computed, file)
    if computed.closing_notice and (path or form != "text"):
        tell(computed.closing_notice)
