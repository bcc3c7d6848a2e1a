"""The flag that turns a command to the log as it once stood."""

import click

from tripseal_collector.log.ledger import Ledger
from tripseal_protocol.errors import TripsealError

AsOf = int | str | None


def _position(_context: click.Context, _flag: click.Parameter, given: str | None) -> AsOf:
    if given is None or given == "closed":
        return given
    if not (given.isascii() and given.isdigit() and len(given) < 19):
        raise click.BadParameter("give a log position, such as a report's log_size, or the word closed")
    return int(given)


as_of_option = click.option(
    "--as-of",
    metavar="N|closed",
    callback=_position,
    help="Use only the log's first N entries, or those at which the year was last closed.",
)


def ledger_as_of(ledger: Ledger, as_of: AsOf, project: str, year: int | None) -> Ledger:
    if not isinstance(as_of, str):
        return ledger.at(as_of)
    closings = ledger.closings_of(project, year) if year else []
    if not closings:
        raise TripsealError(f"{project} has no closed year {year or 'without --year'}. See `tripseal close`.")
    return ledger.at(closings[-1].issuance.log_size)
