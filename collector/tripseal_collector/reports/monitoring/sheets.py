"""A workbook written row by row, in which text is never a formula."""

import re
from collections.abc import Iterable, Sequence
from itertools import chain, count, islice, zip_longest
from math import isfinite
from typing import Any, BinaryIO

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from .parts import Row, Value

SHEET_ROWS = 1_048_576  # Excel's limit
NAME_LENGTH = 31
WIDEST = 70
MEASURED_ROWS = 200
BOLD, WRAPPED, SHADED = Font(bold=True), Alignment(wrap_text=True), PatternFill("solid", fgColor="EEF2F1")
NOT_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
ESCAPE_LIKE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")  # Excel reads _x0041_ as A


class Book:
    def __init__(self) -> None:
        self._workbook = Workbook(write_only=True)
        self._workbook.properties.creator = "Tripseal"

    def add(
        self,
        name: str,
        headers: Sequence[str],
        rows: Iterable[Row],
        decimals: Sequence[int | None] = (),
        totalled: bool = False,
        place: int | None = None,
    ) -> str:
        """Returns the names of the sheets that the rows took."""
        rest = iter(rows)
        measured = list(islice(rest, MEASURED_ROWS))
        widths = [_width(column) for column in zip(headers, *measured, strict=True)]
        formats = [f"#,##0.{'0' * places}" if places else None for places in decimals]
        total = len(measured) - 1 if totalled else None
        sheets = [self._sheet(name, headers, widths, place)]
        for at, row in enumerate(chain(measured, rest)):
            if at and at % (SHEET_ROWS - 1) == 0:
                sheets.append(self._sheet(name, headers, widths, place))
            sheets[-1].append([_cell(sheets[-1], *each, at == total) for each in zip_longest(row, formats)])
        return ", ".join(sheet.title for sheet in sheets)

    def save(self, file: BinaryIO) -> None:
        self._workbook.save(file)

    def _sheet(self, name: str, headers: Sequence[str], widths: Sequence[int], place: int | None) -> Any:
        sheet = self._workbook.create_sheet(self._free_name(name), place)
        sheet.freeze_panes = "A2"
        sheet.print_title_rows = "1:1"
        for at, width in enumerate(widths, 1):
            sheet.column_dimensions[get_column_letter(at)].width = width
        cells = [_cell(sheet, header, None, bold=True) for header in headers]
        for cell in cells:
            cell.fill, cell.alignment = SHADED, WRAPPED
        sheet.append(cells)
        return sheet

    def _free_name(self, wanted: str) -> str:
        plain = " ".join(re.sub(r"[\[\]:*?/\\']", " ", wanted.partition(" (")[0]).split())
        if len(plain) > NAME_LENGTH:
            plain = plain[: NAME_LENGTH + 1].rsplit(" ", 1)[0][:NAME_LENGTH].rstrip(",")
        taken = {name.casefold() for name in self._workbook.sheetnames}
        numbered = (f"{plain[: NAME_LENGTH - 4].rstrip()} {number}" for number in count(2))
        return next(name for name in chain([plain], numbered) if name.casefold() not in taken)


def _width(column: Sequence[Value]) -> int:
    header, *cells = column
    lengths = (12 if isinstance(cell, float) else len(str(cell or "")) for cell in cells)
    return min(WIDEST, max(8, min(len(str(header)), 24), *lengths) + 3)


def _cell(sheet: Any, value: Value, number_format: str | None, bold: bool) -> Any:
    if isinstance(value, float) and not isfinite(value):
        value = str(value)
    if isinstance(value, str):
        cell = WriteOnlyCell(sheet, ESCAPE_LIKE.sub("_x005F_", NOT_XML.sub("�", value)))
        cell.data_type = "s"
        if value.startswith(("=", "+", "-", "@")):
            cell.quotePrefix = True  # so that it stays text when someone edits the cell
        if len(value) > WIDEST or "\n" in value:
            cell.alignment = WRAPPED
    elif number_format or bold:
        cell = WriteOnlyCell(sheet, value)
        cell.number_format = number_format or "General"
    else:
        return value
    if bold:
        cell.font = BOLD
    return cell
