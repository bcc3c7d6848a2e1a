"""What a monitoring report is made of, whichever form it is written in."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from math import floor, isfinite, log10
from typing import NamedTuple

from tripseal_calc.framework.results import Cell
from tripseal_collector.reports.assess import YearReport

Value = Cell | datetime
Row = Sequence[Value]
TONNES = ("Baseline (tCO₂)", "Project (tCO₂)", "Deduction (tCO₂)", "Reductions (tCO₂)")
DIGITS = 6


class Lacking(str):
    """Text that says that something is missing, and should catch the eye."""


class Code(str):
    """A name from a file, a digest or a command."""


class Formula(str):
    """Symbols, with a subscript after each underscore. Their values may follow on further lines."""


@dataclass(frozen=True)
class Listing:
    title: str
    headers: Sequence[str]
    rows: Sequence[Row]
    note: str = ""
    if_empty: str = "None."
    sheet: str = ""  # a short name, where the title is too long for a tab
    totalled: bool = False  # the last row sums the others
    excerpt: Sequence[Row] | None = None  # the rows to print, where the first so many would not serve
    widths_pct: Sequence[int] = ()


class Section(NamedTuple):
    title: str
    listings: Sequence[Listing]


def number(value: float) -> str:
    """Six significant digits, every whole one, and no exponent."""
    if not value or not isfinite(value):
        return f"{value + 0:g}"
    text = f"{value:,.{min(15, max(0, DIGITS - 1 - floor(log10(abs(value)))))}f}"
    return (text.rstrip("0").rstrip(".") if "." in text else text).replace("-", "−")


def decimals_for(header: str, largest_tco2: float) -> int | None:
    """Columns of these units line up at the point. A table's tonnes all have the same decimals."""
    if header.endswith("(tCO₂)"):
        return min(9, max(2, 4 - floor(log10(largest_tco2)))) if largest_tco2 else 2
    return 1 if header.endswith(("(%)", "(h)")) else 2 if header.endswith("(km)") else None


def largest_tco2(listing: Listing) -> float:
    columns = [at for at, header in enumerate(listing.headers) if header.endswith("(tCO₂)")]
    cells = (row[at] for row in listing.rows for at in columns)
    return max((abs(cell) for cell in cells if isinstance(cell, float) and isfinite(cell)), default=0.0)


def local_time(report: YearReport, time_s: float) -> datetime:
    """Without its zone, which a spreadsheet cannot hold."""
    return datetime.fromtimestamp(time_s, report.project.zone).replace(tzinfo=None, microsecond=0)
