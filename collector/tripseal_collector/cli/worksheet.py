"""`tripseal worksheet`."""

from pathlib import Path

import click

from tripseal_collector.reports.project_data import ProjectData
from tripseal_collector.reports.result_tables import WRITERS, listing
from tripseal_protocol.errors import TripsealError

from .shared import YEAR, open_for_figures, output


@click.command()
@click.argument("project")
@click.argument("name", required=False)
@click.option("--year", type=YEAR, help="A calendar year, in the project's time zone. Needed with NAME.")
@click.option(
    "--format",
    "form",
    type=click.Choice(list(WRITERS)),
    help="By default, as FILE's name ends, or text. CSV holds the first table alone.",
)
@click.option(
    "-o", "--output", "path", metavar="FILE", type=click.Path(path_type=Path), help="Write to FILE."
)
def worksheet(project: str, name: str | None, year: int | None, form: str | None, path: Path | None) -> None:
    """Compute an estimate or a sample that a methodology asks for.

    Without NAME, lists the project's worksheets.
    """
    suffix = path.suffix[1:].lower() if path else ""
    write = WRITERS[form or (suffix if suffix in WRITERS else "text")]
    with open_for_figures().ledger() as ledger:
        data = ProjectData(ledger, project)
        sheets = {sheet.name: sheet for sheet in data.methodology.worksheets}
        if name is None:
            tables = [listing(data.methodology)]
        elif name not in sheets:
            raise TripsealError(
                f"{data.methodology.id} has no worksheet {name!r}. It has {', '.join(sheets) or 'none'}."
            )
        elif year is None:
            raise click.UsageError("Give --year.")
        else:
            tables = list(sheets[name].compute(data.inputs(), year))
    with output(path) as file:
        write(tables, file)
