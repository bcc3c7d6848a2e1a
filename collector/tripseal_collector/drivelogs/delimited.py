"""The rows of an app's CSV export, also after a spreadsheet has saved it."""

import csv
import io
from collections.abc import Callable, Iterator
from itertools import islice

from .labels import plain, split_heading
from .model import DriveLogError
from .readings import Readings

DELIMITERS = ",;\t|"
# Full-width forms become ASCII, and the zero bytes that a power cut leaves go.
CLEANED = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {0: None}
MAX_TITLE_LINES = 20
MAX_HEADER_CHARACTERS = 50_000
MAX_ROW_CHARACTERS = 100_000  # under the csv module's own limit, which any other reader may raise

IsHeader = Callable[[list[str]], bool]  # given the labels in plain words


class Header:
    def __init__(self, cells: list[str], readings: Readings) -> None:
        self.width = len(cells)
        self._places = {label: place for place, label in reversed(list(enumerate(_labels(cells))))}
        self.measured = [
            (place, label, unit, name)
            for place, (label, unit) in enumerate(map(split_heading, cells))
            if (name := readings.name_of(label, unit))
        ]

    def cell(self, row: list[str], *labels: str) -> str:
        """Under the first of these labels that the header has."""
        return next((row[self._places[label]].strip() for label in labels if label in self._places), "")

    def position(self, row: list[str], readings: Readings) -> tuple[float | None, float | None]:
        return (
            readings.parse("Latitude", self.cell(row, "latitude", "gps latitude")),
            # Car Scanner spells it with a T.
            readings.parse("Longitude", self.cell(row, "longitude", "longtitude", "gps longitude")),
        )


def find_header(text: str, is_header: IsHeader) -> tuple[int, str] | None:
    """Its line, from 0, and its delimiter."""
    lines = io.StringIO(text[:MAX_HEADER_CHARACTERS], newline=None)
    for index, line in enumerate(islice(lines, MAX_TITLE_LINES)):
        for delimiter in DELIMITERS:
            if delimiter in line and is_header(_labels(line.split(delimiter))):
                return index, delimiter
    return None


def rows(text: str, is_header: IsHeader, readings: Readings) -> Iterator[tuple[Header, list[str]]]:
    """Each row with the header above it: an app that restarts writes a new one, maybe with other columns."""
    title_lines, delimiter = find_header(text, is_header) or (0, ",")
    lines = islice(io.StringIO(text.translate(CLEANED), newline=None), title_lines, None)
    row_characters = 0

    def bounded() -> Iterator[str]:
        nonlocal row_characters
        for line in lines:
            row_characters += len(line)
            if row_characters > MAX_ROW_CHARACTERS:
                raise csv.Error(f"a row runs past {MAX_ROW_CHARACTERS:,} characters")
            yield line

    reader = csv.reader(bounded(), delimiter=delimiter, skipinitialspace=True)
    try:
        first = next(reader)
        header = Header(first, readings)
        for row in reader:
            row_characters = 0
            if not any(row):
                continue
            if row[0].strip("\ufeff ") == first[0].strip() and is_header(_labels(row)):
                header = Header(row, readings)
            elif any(cell.strip() for cell in row[header.width :]) or 2 * len(row) < header.width:
                readings.leave_out("Rows that do not match the header")
            else:
                yield header, row + [""] * (header.width - len(row))
    except csv.Error as error:
        raise DriveLogError(
            f"line {title_lines + reader.line_num + 1} is no CSV ({error}). Export it again from the app."
        ) from error


def _labels(cells: list[str]) -> list[str]:
    return [plain(split_heading(cell.strip().strip('"'))[0]) for cell in cells]
