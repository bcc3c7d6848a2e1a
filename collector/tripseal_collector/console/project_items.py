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
    distance_km: float | None = None  # in place of tonnes, where those are computed only for the year
    baseline_tco2: float | None = None
    project_tco2: float | None = None
    reductions_tco2: float | None = None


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
        items = [item for item in items if share in _earners(item)]
    if wanted := search.strip().casefold():
        items = [item for item in items if wanted in _names(item).casefold()]
    return items


def _earners(item: Item) -> list[str]:
    return [share.name for share in item.shares] or [item.subject] * item.credited


def _names(item: Item) -> str:
    return "\n".join((item.item, item.subject, *(share.name for share in item.shares)))


def share_totals(report: YearReport, search: str = "") -> list[ShareTotal]:
    """Those who earned most come first."""
    items, wanted = report.assessment.items, search.strip().casefold()
    totals = _in_tonnes(items) or _in_distance(items)
    return sorted(
        (total for total in totals if wanted in total.name.casefold()),
        key=lambda total: (-(total.reductions_tco2 or total.distance_km or 0), total.name),
    )


def _in_tonnes(items: Sequence[Item]) -> list[ShareTotal]:
    shares: dict[str, list[Share]] = defaultdict(list)
    for item in items:
        for share in item.shares:
            shares[share.name].append(share)
    return [_total(name, own) for name, own in shares.items()]


def _in_distance(items: Sequence[Item]) -> list[ShareTotal]:
    distances_km: dict[str, list[float]] = defaultdict(list)
    for item in items:
        if item.credited:
            distances_km[item.subject].append(item.distance_km)
    return [ShareTotal(name, len(own), fsum(own)) for name, own in distances_km.items()]


def _total(name: str, shares: Sequence[Share]) -> ShareTotal:
    baseline_tco2 = fsum(share.baseline_tco2 for share in shares)
    project_tco2 = fsum(share.project_tco2 for share in shares)
    return ShareTotal(name, len(shares), None, baseline_tco2, project_tco2, baseline_tco2 - project_tco2)
