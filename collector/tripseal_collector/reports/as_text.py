"""The report for a terminal."""

import io
from typing import BinaryIO

from rich.console import Console, RenderableType

from tripseal_calc.framework.results import Item
from tripseal_collector.terminal import console, figure, printable, table
from tripseal_collector.times import iso

from .assess import YearReport

MOST_ROWS = 30


def write_text(report: YearReport, file: BinaryIO) -> None:
    text = io.TextIOWrapper(file, encoding="utf-8")
    try:
        _print_report(report, console(text))
    finally:
        text.detach()


def _print_report(report: YearReport, out: Console) -> None:
    def section(title: str, body: RenderableType, rows: int = 0, more: str = "") -> None:
        out.print(f"\n{printable(title)}", style="bold")
        out.print(body)
        if rows > MOST_ROWS:
            out.print(f"… and {rows - MOST_ROWS:,} more, in --format {more}.")

    methodology, assessment = report.methodology, report.assessment
    out.print(
        f"{report.project.name}, {report.year}: {methodology.title}, {methodology.version}", style="bold"
    )
    if report.project.notice:
        out.print(printable(report.project.notice))
    if methodology.caveat:
        out.print(methodology.caveat)
    totals = [
        ("Baseline emissions", assessment.baseline_tco2),
        ("Project emissions", assessment.project_tco2),
        ("Deduction", assessment.deduction_tco2),
        ("Emission reductions", assessment.reductions_tco2),
    ]
    out.print()
    out.print(table(("", "tCO₂"), totals, right={1}))
    terms = [(symbol, *term) for symbol, term in assessment.terms.items()]
    section("Terms", table(("Symbol", "Value", "Unit", "Equation", "Meaning"), terms, right={1}))
    items = assessment.items
    credited = sum(item.credited for item in items)
    headers = (methodology.item_name.capitalize(), "Start", "Subject", "km", "Baseline", "Project", "Reasons")
    # Those with a reason first, since a long list is cut short.
    shown = sorted(
        sorted(items, key=lambda item: not item.reasons)[:MOST_ROWS], key=lambda item: item.start_s
    )
    listing = table(headers, (_item_row(report, item) for item in shown), right={3, 4, 5})
    section(f"{credited:,} credited, {len(items) - credited:,} excluded", listing, len(items), "csv")
    if tallies := report.reason_tallies:
        rows = [(t.reason.code, t.items, t.forgone_tco2, t.reason.words) for t in tallies]
        section("Reasons", table(("Code", "Items", "Cost, tCO₂", "Meaning"), rows, right={1, 2}))
    for result in assessment.tables:
        if result.rows:
            section(result.title, table(result.headers, result.rows[:MOST_ROWS]), len(result.rows), "json")
    conditions = [(c.code, c.words, c.clause, c.shown_by or "not shown") for c in report.conditions]
    section("Conditions", table(("Condition", "What must be shown", "Clause", "Shown by"), conditions))
    if notes := _notes(report):
        section("Notes", printable("\n".join(f"- {note}" for note in notes)))
    out.print(
        f"\nEmission reductions in {report.year}: {figure(assessment.reductions_tco2)} tCO₂", style="bold"
    )
    if report.closing_notice:
        out.print(report.closing_notice)


def _item_row(report: YearReport, item: Item) -> tuple[object, ...]:
    start = iso(item.start_s, report.project.zone)[:16].replace("T", " ")
    figures = (f"{item.distance_km:,.1f}", item.baseline_tco2, item.project_tco2)
    return item.item, start, item.subject, *figures, " ".join(item.reasons)


def _notes(report: YearReport) -> list[str]:
    notes = report.warnings
    if imported := report.items_on_imported_tracks:
        notes.append(f"{imported:,} of the items rest on imported tracks, which no device signed.")
    if names := report.unsourced_parameters:
        notes.append(f"Parameters with no source: {', '.join(names)}.")
    return notes
