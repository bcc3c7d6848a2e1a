"""Finds the table in a file: its format, its delimiter or sheet, and its header."""

from collections.abc import Callable
from contextlib import closing
from itertools import islice
from pathlib import Path

from tripseal_calc.framework.tables import Row, Table
from tripseal_protocol.errors import TripsealError

from .delimited import delimited_grids
from .geometry import geojson_grid
from .grid import MAX_COLUMNS, Grid
from .header import Header
from .names import closest
from .options import ReadOptions
from .problems import BadTable, Problem, quoted
from .text import detect_encoding, file_size, open_as
from .workbook import workbook_grids

MAX_FILE_BYTES = 2 << 30
HEADER_WITHIN_LINES = 50
OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected workbook. Save it as xlsx, with no password, or CSV",
    b"\x1f\x8b": "compressed. Unpack it first",
    b"%PDF": "a PDF. Export the table as CSV or xlsx",
}


def find_table(
    path: Path, table: Table[Row], zone_name: str, options: ReadOptions, warn: Callable[[str], None]
) -> tuple[Grid, Header]:
    found, failures = [], []
    for grid in _grids(path, table, zone_name, options, warn):
        try:
            if header := _best_header(grid, table, options):
                found.append((grid, header))
        except BadTable as error:  # quotation marks make sense under the right delimiter only
            failures.append(error)
    if failures and not any(header.score for _, header in found):
        raise failures[0]
    if not found:
        raise TripsealError(
            f"{path.name} has no header, of at most {MAX_COLUMNS:,} columns, in its first "
            f"{HEADER_WITHIN_LINES} lines. It needs a line that names the columns of {table.name}."
        )
    sheets = [quoted(grid.sheet) for grid, header in found if grid.sheet and not header.faults]
    if len(sheets) > 1:
        raise TripsealError(f"{path.name}: {', '.join(sheets)} could each be {table.name}. Give --sheet.")
    grid, header = max(found, key=lambda pair: (not pair[1].faults, _rank(pair[1])))
    if header.faults:
        raise BadTable([Problem(path.name, max(header.line, 1), "", fault) for fault in header.faults])
    _warn_of_unused(path, table, header, warn)
    return grid, header


def _grids(
    path: Path, table: Table[Row], zone_name: str, options: ReadOptions, warn: Callable[[str], None]
) -> list[Grid]:
    if file_size(path) > MAX_FILE_BYTES:
        raise TripsealError(f"{path.name} is over the limit of {MAX_FILE_BYTES >> 30} GiB. Split it.")
    with path.open("rb") as file:
        start = file.read(4)
    if start == b"PK\x03\x04":
        return workbook_grids(path, options.sheet, table.name)
    for signature, what in OTHER_FORMATS.items():
        if start.startswith(signature):
            raise TripsealError(f"{path.name} is {what}.")
    encoding = detect_encoding(path, options.encoding, zone_name, warn)
    with open_as(path, encoding) as text:
        is_json = text.read(4096).lstrip().startswith("{")
    if is_json or path.suffix.lower() in (".geojson", ".json"):
        shapes = (field.name for field in table.fields if field.column.form in ("line", "area"))
        return [geojson_grid(path, encoding, next(shapes, "geometry"))]
    return delimited_grids(path, encoding, options.delimiter)


def _rank(header: Header) -> tuple[int, int]:
    """Where no line has any of our names, the fullest is the likeliest header."""
    return header.score, 0 if header.score else sum(map(bool, header.cells))


def _best_header(grid: Grid, table: Table[Row], options: ReadOptions) -> Header | None:
    best = None
    with closing(grid.lines()) as lines:
        for line, cells in islice(lines, HEADER_WITHIN_LINES):
            filled = [index for index, cell in enumerate(cells) if cell]
            if not filled or filled[-1] >= MAX_COLUMNS:
                continue
            header = Header(line, cells[: filled[-1] + 1], table, options)
            if header.score > 1 and not header.faults:
                header.take_units(*next(lines, (line, [])))
                return header
            if best is None or _rank(header) > _rank(best):
                best = header
    return best


def _warn_of_unused(path: Path, table: Table[Row], header: Header, warn: Callable[[str], None]) -> None:
    bound = {source.field.name for source in header.sources}
    absent = [field.name for field in table.fields if field.name not in bound]
    if unused := header.unused():
        listed = ", ".join(map(quoted, unused[:30])) + (" …" if len(unused) > 30 else "")
        warn(f"{path.name}: ignored, as not columns of {table.name}: {listed}.")
    for cell in unused:
        if guess := closest(cell, absent):
            warn(f"{path.name}: if {quoted(cell)} means {guess}, give --column {guess}={quoted(cell)}.")
