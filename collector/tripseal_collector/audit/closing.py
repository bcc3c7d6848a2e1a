"""Closing a year: recording its figures and the log position that they are of.

A year's issuances always add up to its figure when last closed. Nothing more is issued, for any year or
project, while a closed year stands above what the evidence now gives: that is how credit which a correction
moves elsewhere is kept from being issued twice.
"""

from collections.abc import Iterator
from typing import NamedTuple

from tripseal_calc.framework.results import Item
from tripseal_collector.home import Collector
from tripseal_collector.log.append import append_content
from tripseal_collector.log.contents import Figures, Issuance, same_figure
from tripseal_collector.log.ledger import Ledger
from tripseal_collector.reports.assess import YearReport, assess_year
from tripseal_collector.terminal import figure
from tripseal_protocol.errors import TripsealError
from tripseal_protocol.version import VERSION


class Change(NamedTuple):
    """Of an item, since its year was last closed."""

    item: str
    then: Item | None
    now: Item | None


class Closed(NamedTuple):
    report: YearReport  # as it stood before this closing
    issuance: Issuance | None  # None when nothing has changed
    changes: list[Change]


def close_year(
    collector: Collector, project: str, year: int, note: str = "", dry_run: bool = False
) -> Closed:
    # Computed on a snapshot, so that agents are not held up. What arrives meanwhile is a later difference.
    with collector.ledger() as ledger:
        report = assess_year(ledger, project, year)
        changes = list(_changes(ledger, report)) if report.closings else []
        if report.closings and report.difference == Figures():
            return Closed(report, None, changes)
        issued_tco2 = report.difference.reductions_tco2
        if issued_tco2 > 0:
            _check_nothing_is_owed(ledger, project, year)
        issuance = Issuance(project, year, ledger.size, report.figures, issued_tco2, VERSION, note)
        closings_seen = len(ledger.closings)
    if not dry_run:
        with collector.database.writing() as connection:
            if len(Ledger(connection).closings) != closings_seen:
                raise TripsealError(
                    "Another closing was recorded meanwhile, so this one was not. Run it again."
                )
            append_content(connection, issuance)
    return Closed(report, issuance, changes)


def _check_nothing_is_owed(ledger: Ledger, project: str, year: int) -> None:
    latest = {(issuance.project, issuance.year): issuance for _, issuance in ledger.closings}
    for (name, closed_year), issuance in latest.items():
        if (name, closed_year) == (project, year):
            continue
        if name not in ledger.projects:
            raise TripsealError(
                f"Project {name} has been issued credit, and is no longer in tripseal.toml. Put it back as "
                "it was, so that no other project can be credited for the same trips."
            )
        now = assess_year(ledger, name, closed_year).figures
        if (owed_tco2 := issuance.figures.less(now).reductions_tco2) > 0:
            raise TripsealError(
                f"{name}'s {closed_year} is now {figure(owed_tco2)} tCO₂ below what was issued. Record "
                f"that first, so that nothing is credited twice: tripseal close {name} --year {closed_year}"
            )


def _changes(ledger: Ledger, report: YearReport) -> Iterator[Change]:
    closed = ledger.at(report.closings[-1].issuance.log_size)
    before = {
        item.item: item for item in assess_year(closed, report.project.name, report.year).assessment.items
    }
    for now in report.assessment.items:
        then = before.pop(now.item, None)
        if then is None or not _alike(then, now):
            yield Change(now.item, then, now)
    yield from (Change(name, then, None) for name, then in before.items())


def _alike(one: Item, other: Item) -> bool:
    names = ("distance_km", "baseline_tco2", "project_tco2")
    return one.reasons == other.reasons and all(
        same_figure(getattr(one, n), getattr(other, n)) for n in names
    )
