"""The tonnes: by month, by year, as closed, and as lost to exclusions."""

from collections.abc import Iterator
from math import fsum

from msgspec.structs import astuple

from tripseal_collector.reports.assess import YearReport
from tripseal_collector.reports.dossier import Dossier, EarlierYear
from tripseal_collector.reports.monthly import Monthly

from .parts import TONNES, Code, Lacking, Listing, Row, local_time

EFFECTS = {"excludes": "Excluded", "reduces": "Reduced", "flags": "Flagged"}


def months(report: YearReport, monthly: Monthly) -> Listing:
    rows: list[Row] = [
        (*period, period.reductions_tco2, cumulative_tco2)
        for period, cumulative_tco2 in zip(monthly.periods, monthly.cumulative_tco2, strict=True)
    ]
    year_km = fsum(period.distance_km for period in monthly.periods)
    rows.append((f"Year {report.year}", year_km, *astuple(report.figures), None))
    headers: tuple[str, ...] = ("Month", "Credited distance (km)", *TONNES, "Cumulative (tCO₂)")
    if not year_km:
        headers, rows = (headers[0], *headers[2:]), [(row[0], *row[2:]) for row in rows]
    return Listing("By month", headers, rows, monthly.method, totalled=True)


def years(report: YearReport, dossier: Dossier) -> Listing:
    rows: list[Row] = []
    cumulative_tco2 = 0.0
    for year, figures, basis in (
        *dossier.earlier_years,
        EarlierYear(report.year, report.figures, "This report"),
    ):
        if figures:
            cumulative_tco2 += figures.reductions_tco2
            rows.append((str(year), basis, *astuple(figures), cumulative_tco2))
        else:
            rows.append((str(year), Lacking(basis), *[None] * 5))
    return Listing("Crediting years so far", ("Year", "Basis", *TONNES, "Cumulative (tCO₂)"), rows)


def closings(report: YearReport) -> Listing:
    rows: list[Row] = [
        (
            f"Closed on {local_time(report, time_ms / 1000).date()}"
            + (f": {each.note}" if each.note else ""),
            each.log_size,
            *astuple(each.figures),
            each.issued_tco2,
        )
        for time_ms, each in report.closings
    ]
    if rows:
        rows.append(("This report", report.log_size, *astuple(report.figures), None))
        rows.append(("Difference, not issued", None, *astuple(report.difference), None))
    return Listing(
        "Closings",
        ("Figures", "Log position", *TONNES, "Issued (tCO₂)"),
        rows,
        if_empty=f"At this log position {report.year} is not closed: late evidence can still change it.",
        totalled=True,
    )


def exclusions(report: YearReport) -> Listing:
    rows: list[Row] = [
        (
            Code(reason.code),
            reason.words + (f" ({reason.clause})" if reason.clause else ""),
            EFFECTS[reason.effect],
            items,
            None if reason.effect == "flags" else "not known" if cost_tco2 is None else cost_tco2,
        )
        for reason, items, cost_tco2 in report.reason_tallies
    ]
    effects = {reason.code: reason.effect for reason in report.methodology.reasons}
    costs_tco2 = [
        item.forgone_tco2
        for item in report.assessment.items
        if any(effects[code] != "flags" for code in item.reasons)
    ]
    known_tco2 = [cost for cost in costs_tco2 if cost is not None]
    if costs_tco2:
        words = f"Each item once, with the cost known for {len(known_tco2):,}"
        rows.append(
            ("Excluded or reduced", words, None, len(costs_tco2), fsum(known_tco2) if known_tco2 else None)
        )
    return Listing(
        "By reason",
        ("Reason", "Meaning", "Effect", "Items", "Cost (tCO₂)"),
        rows,
        "The cost is the reductions that would have been added, where the evidence lets them be computed. "
        "It is negative where an item would have emitted more than its baseline. An item with several "
        "reasons counts under each.",
        "Nothing was excluded, reduced or flagged.",
        sheet="Exclusions",
        totalled=bool(costs_tco2),
        widths_pct=(25, 45, 10, 8, 12),
    )


def required_tables(report: YearReport) -> Iterator[Listing]:
    for table in report.assessment.tables:
        yield Listing(table.title, table.headers, table.rows, if_empty="No rows for this year.")
