"""xlsx workbooks."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from datetime import date, time
from functools import partial
from itertools import repeat
from pathlib import Path
from typing import Any

from tripseal_protocol.errors import TripsealError

from .grid import Grid, Lines, Stored
from .names import squash
from .problems import quoted

MAX_UNPACKED_BYTES = 1 << 30
MAX_PART_IN_MEMORY_BYTES = 128 << 20  # shared text and styles; sheets are streamed
MAX_PACKING_RATIO = 200
MAX_SHEETS_SEARCHED = 20
MAX_PARTS = 5000
MAX_SHEET_ROWS = 1 << 20
UNCALCULATED = "#UNCALCULATED!"


def workbook_grids(path: Path, sheet: str | None, table: str) -> list[Grid]:
    """The sheet asked for, or the one named after the table, or else all that are visible."""
    with _damage_explained(path):
        has_formulas = _inspect(path)
        with _opened(path, data_only=True) as book:
            states = {each.title: each.sheet_state for each in book.worksheets}
    names = [name for name in states if squash(name) == squash(sheet or table)]
    if sheet and not names:
        raise TripsealError(
            f"{path.name} has no such sheet. Give --sheet one of {', '.join(map(quoted, states))}."
        )
    names = [sheet] if sheet in states else names or [name for name in states if states[name] == "visible"]
    if len(names) > MAX_SHEETS_SEARCHED:
        raise TripsealError(f"{path.name} has over {MAX_SHEETS_SEARCHED} sheets. Name one with --sheet.")
    return [Grid(partial(_lines, path, name, has_formulas), sheet=name) for name in names]


@contextmanager
def _damage_explained(path: Path) -> Iterator[None]:
    try:
        yield
    except TripsealError:
        raise
    except Exception as error:  # openpyxl lets through whatever zipfile, zlib and its XML parser raise
        raise TripsealError(
            f"{path.name} is damaged, or is not xlsx. Save it again as xlsx or CSV."
        ) from error


@contextmanager
def _opened(path: Path, data_only: bool) -> Iterator[Any]:
    import openpyxl  # slow to load, and most files are CSV

    warnings.filterwarnings("ignore", module="openpyxl")  # it also warns later, as the rows are read
    with path.open("rb") as file:
        book = openpyxl.load_workbook(file, read_only=True, data_only=data_only, keep_links=False)
        with closing(book):
            yield book


def _inspect(path: Path) -> bool:
    """Refuses an archive that unpacks beyond reason. Returns whether it may hold formulas."""
    with zipfile.ZipFile(path) as archive:
        parts = archive.infolist()
        sheets = [part for part in parts if "worksheets/" in part.filename]
        unpacked = sum(part.file_size for part in parts)
        allowed = min(MAX_UNPACKED_BYTES, (4 << 20) + MAX_PACKING_RATIO * path.stat().st_size)
        held = unpacked - sum(part.file_size for part in sheets)
        if len(parts) > MAX_PARTS or unpacked > allowed or held > MAX_PART_IN_MEMORY_BYTES:
            raise TripsealError(
                f"{path.name} unpacks to {unpacked:,} bytes in {len(parts):,} parts, beyond the limits "
                "for a workbook. Save the sheet as CSV."
            )
        for part in sheets:
            with archive.open(part) as file:
                tail = b""
                while chunk := file.read(1 << 20):
                    if re.search(rb"[<:]f[ >]", tail + chunk):
                        return True
                    tail = chunk[-2:]
    return False


def _lines(path: Path, name: str, has_formulas: bool) -> Lines:
    with _damage_explained(path), ExitStack() as stack:

        def rows(data_only: bool) -> Any:
            sheet = stack.enter_context(_opened(path, data_only))[name]
            sheet.reset_dimensions()  # some writers state them wrongly
            return sheet.iter_rows()

        pairs = zip(rows(True), rows(False) if has_formulas else repeat(()), strict=False)
        for line, (cells, formulas) in enumerate(pairs, 1):
            if line > MAX_SHEET_ROWS:
                raise TripsealError(f"{path.name} has over {MAX_SHEET_ROWS:,} rows. Save the sheet as CSV.")
            texts = [_text(cell) for cell in cells]
            for index, formula in enumerate(formulas):
                if formula.data_type == "f" and cells[index].value is None and cells[index].data_type == "n":
                    texts[index] = UNCALCULATED
            while texts and not texts[-1]:
                texts.pop()
            yield line, texts


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    shown = cell.number_format or ""
    if re.search(r"[0#] ?%", shown):
        return Stored(f"{value * 100:.15g}%")
    if re.fullmatch("00+", shown) and isinstance(value, int):
        return Stored(str(value).zfill(len(shown)))
    return Stored.of(value)
