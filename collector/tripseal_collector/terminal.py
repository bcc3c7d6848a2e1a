"""Tables for a terminal, in which users' text is never markup or an escape sequence."""

import re
from collections.abc import Collection, Iterable, Sequence
from typing import IO

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

PIPE_WIDTH = 120


def console(file: IO[str] | None = None, stderr: bool = False) -> Console:
    made = Console(file=file, stderr=stderr, markup=False, highlight=False, emoji=False)
    if not made.is_terminal:
        made.width = PIPE_WIDTH
    return made


def printable(text: str) -> str:
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "�", text)


def figure(value: object) -> str:
    """Enough digits for a single trip's tonnes and for a city's."""
    if value is None:
        return "–"
    if not isinstance(value, float):
        return str(value)
    if value == 0 or abs(value) >= 1000:
        return f"{value:,.0f}"
    return f"{value:.3f}" if abs(value) >= 1 else f"{value:.{_decimals(value)}f}"


def _decimals(value: float) -> int:
    return min(12, 3 - int(f"{value:.3e}".partition("e")[2]))


def table(headers: Sequence[str], rows: Iterable[Sequence[object]], right: Collection[int] = ()) -> Table:
    made = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for index, header in enumerate(headers):
        made.add_column(Text(header), justify="right" if index in right else "left", overflow="fold")
    for row in rows:
        made.add_row(*(cell if isinstance(cell, Text) else Text(printable(figure(cell))) for cell in row))
    return made
