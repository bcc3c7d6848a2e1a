"""Finding an item's year without computing every year."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import datetime
from difflib import get_close_matches
from heapq import nlargest
from math import inf
from operator import eq
from typing import NamedTuple

from tripseal_calc.framework.claims import subject
from tripseal_calc.framework.common_tables import TRACKS
from tripseal_calc.framework.project import MissingInput
from tripseal_calc.framework.results import Item
from tripseal_collector.log.ledger import Ledger
from tripseal_collector.reports.assess import YearReport, report_of
from tripseal_collector.reports.portfolio import ClaimsBefore, Portfolio
from tripseal_collector.reports.project_data import ProjectData
from tripseal_protocol.errors import TripsealError

SUGGESTIONS = 5
COMPARED = 2_000  # of a year's names, the likeliest so many are compared closely


class UnknownItem(TripsealError):
    """`finding` suggests others, and holds nothing that only the command line can act on."""

    def __init__(self, finding: str, remedy: str) -> None:
        super().__init__(f"{finding} {remedy}")
        self.finding = finding


class Found(NamedTuple):
    data: ProjectData
    report: YearReport
    item: Item
    claims: ClaimsBefore
    other_years: list[int]


def find_item(ledger: Ledger, project: str, name: str, year: int | None) -> Found:
    data = ProjectData(ledger, project)
    if (stamped := _stamped_year(data, name)) and year in (None, stamped):
        report, claims = _assessed(data, name, stamped)
        if item := _named(report, name):
            return Found(data, report, item, claims, [])
    likely, dated = _years(data, name)
    likely |= {stamped} if stamped else set()
    years = [year] if year else sorted(dated | likely, key=lambda each: (each in likely, each), reverse=True)
    near: list[str] = []
    stopped: dict[int, MissingInput] = {}
    for each in years or [data.project.crediting_start.year]:
        try:
            report, claims = _assessed(data, name, each)
        except MissingInput as error:
            if year or each in likely:
                raise MissingInput(
                    f"{each} cannot be computed. {error}{'' if year else ' Or choose a --year.'}"
                ) from None
            stopped[each] = error
            continue
        if item := _named(report, name):
            return Found(data, report, item, claims, _other_years(data, item, likely - {each}))
        near += _nearest(name, (item.item for item in report.assessment.items))
    if stopped and not near:
        raise stopped[max(stopped)]
    message = (
        f"Project {project} has no {data.methodology.item_name} named {name}{f' in {year}' if year else ''}."
    )
    if year and (others := [each for each in sorted(likely - {year}) if _has(data, name, each)]):
        raise UnknownItem(f"{message} {others[-1]} has one.", f"Try --year {others[-1]}.")
    if close := _nearest(name, dict.fromkeys(near)):
        message += f" The nearest names: {', '.join(close)}."
    if stopped:
        message += f" {max(stopped)} cannot be computed, so it was not searched."
    listing = f"tripseal report {project} --year {year or 'Y'} --format csv"
    raise UnknownItem(message, f"`{listing}` lists a year's items.")


def _assessed(data: ProjectData, name: str, year: int) -> tuple[YearReport, ClaimsBefore]:
    claims = Portfolio(data.ledger, year).claims_before(data.project.name)
    return report_of(data, year, claims, frozenset({name})), claims


def _named(report: YearReport, name: str) -> Item | None:
    return next((item for item in report.assessment.items if item.item == name), None)


def _has(data: ProjectData, name: str, year: int) -> bool:
    with suppress(MissingInput):
        return _named(_assessed(data, name, year)[0], name) is not None
    return False


def _other_years(data: ProjectData, item: Item, years: set[int]) -> list[int]:
    """An item that bears its subject's name is that subject's whole year, so it comes round again."""
    return [year for year in sorted(years) if item.item == item.subject or _has(data, item.item, year)]


def _stamped_year(data: ProjectData, name: str) -> int | None:
    """A trip that no table names is named for its start."""
    if stamp := re.search(r"(?:19[7-9]|2[01]\d)\d{5}T\d{6}Z", name):
        with suppress(ValueError):
            return datetime.fromisoformat(stamp[0]).astimezone(data.project.zone).year
    return None


def _years(data: ProjectData, name: str) -> tuple[set[int], set[int]]:
    """The years of the evidence that bears the name, and of all the project's evidence."""
    likely, dated = set(), set()
    spellings = {name, re.sub(r"[~#]\d+$", "", name)}  # a name that is used again gains a suffix
    for year, names in _dated_rows(data):
        dated.add(year)
        if not spellings.isdisjoint(names):
            likely.add(year)
    plate = subject("vehicle", name)
    for span in data.recordings.spans(-inf, inf):
        dated.add(year := data.project.day(span.start_s).year)
        if span.vehicle and subject("vehicle", span.vehicle) == plate:
            likely.add(year)
    return likely, dated


def _dated_rows(data: ProjectData) -> Iterator[tuple[int, list[str]]]:
    project = data.project
    for table in data.methodology.tables:
        naming = [f.name for f in table.fields if f.name in {*table.key, "vehicle"} and f.types == (str,)]
        dating = next((f.name for f in table.fields if datetime in f.types or f.name == "year"), None)
        for row in data.rows(table) if dating and table is not TRACKS else ():
            when = getattr(row, dating or "")
            if isinstance(when, datetime):
                yield when.astimezone(project.zone).year, [getattr(row, column) for column in naming]
            elif when and project.crediting_start.year <= when <= project.crediting_end.year:
                yield when, [getattr(row, column) for column in naming]


def _nearest(typed: str, names: Iterable[str]) -> list[str]:
    folded = typed.casefold()

    def likeness(name: str) -> tuple[bool, int]:
        own = name.casefold()
        return folded in own, sum(map(eq, own, folded)) + sum(map(eq, reversed(own), reversed(folded)))

    likeliest = nlargest(COMPARED, names, key=likeness)
    containing = [name for name in likeliest if folded in name.casefold()]
    close = get_close_matches(typed, likeliest, SUGGESTIONS, cutoff=0.4)
    return list(dict.fromkeys(containing + close))[:SUGGESTIONS] or likeliest[:SUGGESTIONS]
