"""`tripseal explain`."""

import click
import msgspec

from tripseal_collector.explain.as_text import text_of
from tripseal_collector.explain.build import explain_item
from tripseal_protocol.errors import TripsealError

from .as_of import AsOf, as_of_option, ledger_as_of
from .shared import YEAR, open_for_figures, output


@click.command()
@click.argument("project")
@click.argument("item")
@click.option("--year", type=YEAR, help="By default, the latest year that has the item.")
@as_of_option
@click.option("--json", "as_json", is_flag=True, help="Print JSON, with every row and unrounded figures.")
def explain(project: str, item: str, year: int | None, as_of: AsOf, as_json: bool) -> None:
    """Walk one item from its evidence, through each rule, to its tonnes.

    ITEM is a trip, scheme, fill, vehicle or ride, named as in the first column of the CSV report.
    """
    if as_of == "closed" and not year:
        raise click.UsageError("--as-of closed needs --year, since each year is closed on its own.")
    with open_for_figures().ledger() as ledger:
        explanation = explain_item(ledger_as_of(ledger, as_of, project, year), project, item, year)
    with output(None) as file:
        if as_json:
            file.write(msgspec.json.format(msgspec.json.encode(explanation)) + b"\n")
        else:
            file.write(text_of(explanation).encode())
    for entry, fault in explanation.faults.items():
        raise TripsealError(
            f"Log entry {entry} is unsound: {fault}. Do not rely on these figures. Restore a backup."
        )
