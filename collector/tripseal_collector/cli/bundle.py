"""What an operator hands to a verifier."""

from pathlib import Path

import click

from tripseal_collector.audit.bundle import write_bundle
from tripseal_collector.log import tree
from tripseal_collector.terminal import figure
from tripseal_collector.work.workshop import Workshop
from tripseal_protocol.checkpoint import sign_checkpoint

from .as_of import AsOf, as_of_option, ledger_as_of
from .scheduler import open_runner, scheduler_option
from .shared import open_collector, open_for_figures, output, tell, year_option


@click.command()
@click.argument("project")
@year_option
@click.option(
    "-o",
    "--output",
    "path",
    metavar="FILE.zip",
    required=True,
    type=click.Path(path_type=Path),
    help="Write here.",
)
@as_of_option
@scheduler_option
def bundle(project: str, year: int, path: Path, as_of: AsOf, scheduler: str | None) -> None:
    """Write everything needed to recompute a report."""
    collector = open_for_figures()
    collector.workshop = Workshop(collector.cache, open_runner(scheduler))
    with collector.ledger() as ledger, output(path) as file:
        report = write_bundle(file, collector.key, ledger_as_of(ledger, as_of, project, year), project, year)
    reductions = figure(report.figures.reductions_tco2)
    tell(f"Wrote {path}: {project}, {year}, {reductions} tCO₂ as of log position {report.log_size}.")
    if report.closing_notice:
        tell(report.closing_notice)
    tell(
        "It holds people's movements, which are personal data. Share it only with those entitled to see them."
    )
    tell(f"Give the verifier this key by another way:\n  {collector.log_key}")


@click.command()
def checkpoint() -> None:
    """Print the log's signed size and root.

    Whoever keeps it can later show, with `verify --checkpoint`, that nothing before it was rewritten.
    """
    collector = open_collector()
    with collector.database.reading() as connection:
        latest = tree.checkpoint(connection, tree.log_size(connection))
    click.echo(sign_checkpoint(collector.key, latest).encode(), nl=False)
