"""Every format is first read as lines of text cells."""

from collections.abc import Callable, Generator
from typing import NamedTuple

MAX_LINES = 10_000_000
MAX_COLUMNS = 2000

Lines = Generator[tuple[int, list[str]], None, None]


class Stored(str):
    """A number that the file held as a number, so that its point is surely a decimal point."""

    @classmethod
    def of(cls, number: float) -> "Stored":
        return cls(repr(number).removesuffix(".0"))


class Grid(NamedTuple):
    """One way to read a file: a delimiter of a text file, or a sheet of a workbook."""

    lines: Callable[[], Lines]  # each call starts again
    delimiter: str | None = None
    sheet: str | None = None
