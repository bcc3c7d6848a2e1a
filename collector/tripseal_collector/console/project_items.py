"""Choosing among a year's items, and totalling their shares."""

from collections import defaultdict
from collections.abc import Sequence
from math import fsum
from typing import Literal

from msgspec import Struct

from tripseal_calc.framework.reasons import Reason
from tripseal_calc.framework.results import Item, Share
from tripseal_collector.reports.assess import YearReport
from tripseal_collector.spelling import suggestion
from tripseal_protocol.errors import TripsealError

Standing = Literal["credited", "excluded"]


class UnknownReason(TripsealError):
    """The message suggests another."""


class ShareTotal(Struct, frozen=True):
    """A member's, rider's or vehicle's part of the credited items, before any term of the whole year."""

    name: str
    items: int
    baseline_tco2: float
    project_tco2: float
    reductions_tco2: float


def find_reason(report: YearReport, code: str) -> Reason:
    reasons = {reason.code: reason for reason in report.methodology.reasons}
    if code not in reasons:
        raise UnknownReason(f"{report.methodology.id} has no reason {code!r}. {suggestion(code, reasons)}")
    return reasons[code]


def chosen_items(
    report: YearReport, reason: str = "", standing: str | None = None, search: str = "", share: str = ""
) -> Sequence[Item]:
    items = report.assessment.items
    if reason:
        code = find_reason(report, reason).code
        items = [item for item in items if code in item.reasons]
    if standing:
        items = [item for item in items if item.credited == (standing == "credited")]
    if share:
        items = [item for item in items if any(each.name == share for each in item.shares)]
    if wanted := search.strip().casefold():
        items = [item for item in items if wanted in _names(item).casefold()]
    return items


def _names(item: Item) -> str:
    return "\n".join((item.item, item.subject, *(share.name for share in item.shares)))


def share_totals(report: YearReport, search: str = "") -> list[ShareTotal]:
    """Those who earned most come first."""
    shares: dict[str, list[Share]] = defaultdict(list)
    for item in report.assessment.items:
        for share in item.shares:
            shares[share.name].append(share)
    wanted = search.strip().casefold()
    totals = (_total(name, own) for name, own in shares.items() if wanted in name.casefold())
    return sorted(totals, key=lambda total: (-total.reductions_tco2, total.name))


def _total(name: str, shares: Sequence[Share]) -> ShareTotal:
    baseline_tco2 = fsum(share.baseline_tco2 for share in shares)
    project_tco2 = fsum(share.project_tco2 for share in shares)
    return ShareTotal(name, len(shares), baseline_tco2, project_tco2, baseline_tco2 - project_tco2)
