"""What is wrong with a table, by line and column."""

from collections.abc import Sequence
from typing import NamedTuple

from tripseal_protocol.errors import TripsealError

MAX_PROBLEMS_KEPT = 1000


class Problem(NamedTuple):
    file: str
    line: int  # a sheet's row, or a GeoJSON feature, counted from 1
    column: str  # the file's own header; empty if the fault is the whole row's
    message: str

    def __str__(self) -> str:
        column = f", column {self.column}" if self.column else ""
        return escaped(f"{self.file}, line {self.line}{column}: {self.message}")


class BadTable(TripsealError):
    """`count` includes those not kept. Problems may quote positions: show them, never log them."""

    def __init__(self, problems: Sequence[Problem], count: int | None = None) -> None:
        super().__init__(problems, count)
        self.problems = tuple(problems)
        self.count = count or len(problems)

    def __str__(self) -> str:
        lines = [str(problem) for problem in self.problems]
        if self.count > len(lines):
            lines.append(f"… and {self.count - len(lines):,} more; the first {len(lines):,} are listed.")
        return "\n".join(lines)


class Unsettled(ValueError):
    """A doubt about the whole file, which one flag settles, and which is therefore reported once a column."""


def escaped(text: str) -> str:
    """On one line, with each invisible character spelled out, so that it can be found in its file."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def quoted(cell: str) -> str:
    return repr(cell if len(cell) <= 60 else cell[:60] + "…")
