"""The monitoring report, section by section."""

from base64 import b64encode
from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple

from tripseal_collector.reports.assess import YearReport
from tripseal_collector.reports.dossier import Dossier
from tripseal_collector.reports.monthly import Monthly, by_month
from tripseal_protocol.version import VERSION

from . import calculation, data_quality, results
from .parts import Code, Lacking, Listing, Row, Section


class Contents(NamedTuple):
    facts: list[tuple[str, str]]
    attention: list[str]  # what a reader must know before relying on the figures
    monthly: Monthly
    sections: list[Section]


def contents(report: YearReport, dossier: Dossier) -> Contents:
    monthly = by_month(report)
    tonnes = [results.months(report, monthly), results.years(report, dossier), results.closings(report)]
    steps = [
        calculation.terms(report),
        calculation.equations(report, dossier),
        *calculation.workings(report, dossier),
    ]
    sections = [
        Section("Emission reductions", tonnes),
        Section("Calculation", steps),
        Section("Sources", [*calculation.parameters(report), calculation.files(dossier)]),
        Section("The methodology's tables", list(results.required_tables(report))),
        Section("Exclusions", [results.exclusions(report)]),
        Section("Data quality", list(data_quality.listings(report, dossier.quality))),
        Section("Conditions", [_conditions(report)]),
        Section("Readings of the text", [_readings(report)]),
        Section("Verification", [_verification(report, dossier)]),
    ]
    filled = [section for section in sections if section.listings]
    return Contents(list(_facts(report, dossier)), list(_attention(report, dossier)), monthly, filled)


def _facts(report: YearReport, dossier: Dossier) -> Iterator[tuple[str, str]]:
    project, methodology, items = report.project, report.methodology, report.assessment.items
    first, last = date(report.year, 1, 1), date(report.year, 12, 31)
    ends = [last, project.crediting_end]
    crediting = f"{project.crediting_start} to {project.crediting_end}"
    if project.mandated_from:
        ends.append(project.mandated_from - timedelta(days=1))
        crediting += f"; required by law, and so not credited, from {project.mandated_from}"
    counted = max(first, project.crediting_start), min(ends)
    period = f"{first} to {last}, {project.zone.key} time"
    if counted != (first, last):
        period += "; no day of it counts" if counted[0] > counted[1] else "; {} to {} counts".format(*counted)
    credited = sum(item.credited for item in items)
    yield "Methodology", methodology.title
    yield "Version", methodology.version
    yield "Monitoring period", period
    yield "Crediting period", crediting
    yield (
        "Items",
        f"{credited:,} credited, {len(items) - credited:,} excluded; each is one {methodology.item_name}",
    )
    origin = "Recomputed from a verified bundle" if dossier.from_bundle else "The collector's log"
    yield "Evidence", f"{origin}, at position {report.log_size:,}"


def _attention(report: YearReport, dossier: Dossier) -> Iterator[str]:
    if report.closing_notice:
        yield report.closing_notice
    if lacking := sum(not condition.shown_by for condition in report.conditions):
        yield f"Conditions of the methodology not yet shown: {lacking} of {len(report.conditions)}."
    if names := report.unsourced_parameters:
        yield f"Parameters with no source: {', '.join(names)}."
    if imported := report.items_on_imported_tracks:
        yield f"Items that rest on imported tracks, which no device signed: {imported:,}."
    if missing := sum(gap.last - gap.first + 1 for gap in dossier.quality.gaps):
        yield f"Reports missing from devices' sequences: {missing:,}."
    yield from report.warnings


def _conditions(report: YearReport) -> Listing:
    rows = [
        (Code(each.code), each.words, each.clause, each.shown_by or Lacking("not yet shown"))
        for each in sorted(report.conditions, key=lambda each: bool(each.shown_by))
    ]
    return Listing(
        "What the project must show",
        ("Condition", "What must be shown", "Clause", "Shown by"),
        rows,
        "A document is named by the project. Tripseal has not read it.",
        sheet="Conditions",
        widths_pct=(23, 42, 12, 23),
    )


def _readings(report: YearReport) -> Listing:
    return Listing(
        "Where the methodology is open or inconsistent",
        ("Subject", "How this report reads it"),
        report.methodology.readings,
        sheet="Readings",
        widths_pct=(20, 80),
    )


def _verification(report: YearReport, dossier: Dossier) -> Listing:
    name, year, size = report.project.name, report.year, report.log_size
    bundle = f"{name}-{year}.zip"
    rows: list[Row] = [
        ("Log position", str(size)),
        ("Root hash at that position", Code(b64encode(dossier.root).decode())),
        ("Collector's key", Code(dossier.key)),
        ("Computed by", f"Tripseal {VERSION}"),
        (
            "The operator runs",
            Code(f"tripseal -C DIR bundle {name} --year {year} --as-of {size} -o {bundle}"),
        ),
        ("The verifier runs", Code(f"tripseal verify {bundle} --key KEY --report recomputed.html")),
    ]
    return Listing(
        "How to check these figures",
        ("What", "Value"),
        rows,
        "This document is not signed; its bundle is. `tripseal verify` checks every signature and hash "
        "offline, and computes the report again. Get the key from neither this document nor the bundle. "
        "Signatures do not show that a sensor or an imported table told the truth.",
        sheet="Verification",
        widths_pct=(24, 76),
    )
