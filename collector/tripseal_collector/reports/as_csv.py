"""The report's items, a row each, unrounded."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from typing import BinaryIO

from tripseal_calc.framework.results import Cell
from tripseal_collector.times import iso

from .assess import YearReport

COLUMNS = (
    "item",
    "start",
    "subject",
    "reasons",
    "distance_km",
    "baseline_tco2",
    "project_tco2",
    "credited",
    "forgone_tco2",
    "evidence",
    "explanation",
)


def item_rows(report: YearReport) -> Iterator[Sequence[Cell]]:
    """The header, then the items."""
    items = report.assessment.items
    details = list(dict.fromkeys(name for item in items for name in item.details))
    words = {reason.code: reason.words for reason in report.methodology.reasons}
    notice = {"notice": report.project.notice} if report.project.notice else {}
    yield (*COLUMNS, *details, *notice)
    for item in items:
        yield (
            item.listed_as or item.item,
            iso(item.start_s, report.project.zone),
            item.subject,
            " ".join(item.reasons),
            item.distance_km,
            item.baseline_tco2,
            item.project_tco2,
            int(item.credited),
            item.forgone_tco2,
            report.evidence_kind(item.entries),
            " ".join(words[code] for code in item.reasons),
            *(item.details.get(name) for name in details),
            *notice.values(),
        )


def write_rows(rows: Iterable[Sequence[Cell]], file: BinaryIO) -> None:
    text = io.TextIOWrapper(file, encoding="utf-8", newline="")
    try:
        csv.writer(text).writerows([inert(cell) for cell in row] for row in rows)
    finally:
        text.detach()


def write_csv(report: YearReport, file: BinaryIO) -> None:
    write_rows(item_rows(report), file)


def inert(cell: Cell) -> Cell:
    """A spreadsheet would run text that begins like a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell
