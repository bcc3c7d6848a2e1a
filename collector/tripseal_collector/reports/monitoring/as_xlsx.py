"""The monitoring report as a workbook: a sheet per table, with every row, unrounded."""

from collections.abc import Iterator
from datetime import datetime
from typing import BinaryIO

from msgspec.structs import astuple

from tripseal_collector.reports.as_csv import item_rows
from tripseal_collector.reports.assess import YearReport
from tripseal_collector.reports.dossier import Dossier

from .contents import Contents, contents
from .parts import TONNES, Row, decimals_for, largest_tco2
from .sheets import Book


def write_xlsx(report: YearReport, dossier: Dossier, file: BinaryIO) -> None:
    own, book = contents(report, dossier), Book()
    book.add("Summary", ("Monitoring report", f"{report.project.name}, {report.year}"), _summary(report, own))
    index: list[Row] = []
    for section in own.sections:
        for listing in section.listings:
            sheets, note = "", listing.if_empty
            if listing.rows:
                largest = largest_tco2(listing)
                decimals = [decimals_for(header, largest) for header in listing.headers]
                name = listing.sheet or listing.title
                sheets = book.add(name, listing.headers, listing.rows, decimals, listing.totalled)
                note = listing.note
            index.append((section.title, listing.title, sheets, note))
    headers = [str(header) for header in next(item_rows(report))]
    sheets = book.add("Items", headers, _items(report, headers.index("start")))
    index.append(
        ("Items", f"Every {report.methodology.item_name}", sheets, f"In {report.project.zone} time.")
    )
    book.add("Contents", ("Section", "Table", "Sheet", "Note"), index, place=1)
    book.save(file)


def _summary(report: YearReport, own: Contents) -> Iterator[Row]:
    if report.project.notice:
        yield "Notice", report.project.notice
    if report.methodology.caveat:
        yield "Caveat", report.methodology.caveat
    yield from own.facts
    yield from zip(TONNES, astuple(report.figures), strict=True)
    for line in own.attention:
        yield "To note", line


def _items(report: YearReport, start: int) -> Iterator[Row]:
    rows = item_rows(report)
    next(rows)
    for row in rows:
        yield *row[:start], datetime.fromisoformat(str(row[start])).replace(tzinfo=None), *row[start + 1 :]
