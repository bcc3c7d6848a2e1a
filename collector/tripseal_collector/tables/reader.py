"""The one way in for every table."""

import re
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import cache
from pathlib import Path
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from tripseal_calc.framework.tables import R, Table
from tripseal_protocol.errors import TripsealError

from .cells import PADDING, matches
from .grid import MAX_LINES, Grid
from .header import Header, check_options
from .keys import KeyLedger, Repeats
from .layout import find_table
from .options import ReadOptions
from .problems import MAX_PROBLEMS_KEPT, BadTable, Problem, Unsettled, quoted
from .rows import RowReader

PROGRESS_EVERY_ROWS = 5000
RULER = PADDING + "-="
SUM = re.compile(r"-?[\d.,'\s]*")
TOTAL = re.compile(r"(?i)(?:(?:grand |sub-?)?totals?|合计|总计|รวม|รวมทั้งหมด):?")


def read_table(
    path: Path,
    table: Table[R],
    zone: ZoneInfo,
    options: ReadOptions,
    warn: Callable[[str], None],
    progress: Callable[[int], None] | None = None,
) -> Iterator[R]:
    """Yields the sound rows as it goes. None may be kept until it has ended without raising BadTable.

    A row that the file repeats exactly is yielded again. `progress` is told how many rows were read so far.
    """
    check_options(table, options)
    zone = zone_named(options.zone) if options.zone else zone
    grid, header = find_table(path, table, zone.key, options, warn)
    findings = Findings(path.name, header.line)
    warn_once = cache(lambda message: warn(f"{path.name}: {message}"))
    rows = RowReader(table, grid, header, zone, options, warn_once, findings.add)
    findings.raise_any()
    keys, repeats, count = KeyLedger(table.key), Repeats(table), 0
    try:
        for count, cells in enumerate(_records(grid, header, findings, warn_once), 1):
            if (row := rows.read(cells)) is not None:
                row = repeats.numbered(row)
                keys.add(findings.line, row)
                yield row
            if progress and count % PROGRESS_EVERY_ROWS == 0:
                progress(count)
    except BadTable as error:
        findings.problems += error.problems
        findings.count += error.count
    if progress:
        progress(count)
    for findings.line, earlier in keys.conflicts() if table.key else ():
        message = f"line {earlier} has the same {' and '.join(table.key)} but other values. Keep one of them."
        findings.add(", ".join(table.key), ValueError(message))
    findings.raise_any()


class Findings:
    """The problems so far, and the line being read."""

    def __init__(self, file: str, line: int) -> None:
        self.file = file
        self.line = line
        self.problems: list[Problem] = []
        self.count = 0
        self._unsettled: set[str] = set()

    def add(self, column: str, error: ValueError) -> None:
        if isinstance(error, Unsettled):
            if column in self._unsettled:
                return
            self._unsettled.add(column)
        self.count += 1
        if self.count <= MAX_PROBLEMS_KEPT:
            self.problems.append(Problem(self.file, self.line, column, str(error)))

    def raise_any(self) -> None:
        if self.count:
            raise BadTable(sorted(self.problems, key=lambda problem: problem.line), self.count)


def zone_named(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise TripsealError(
            f"--zone {quoted(name)} is unknown. Give a name such as UTC or Asia/Bangkok."
        ) from None


def _records(
    grid: Grid, header: Header, findings: Findings, warn: Callable[[str], None]
) -> Iterator[list[str]]:
    """The lines that hold data, each at least as wide as the header."""
    width = len(header.cells)
    first_heading = next(filter(None, header.cells)).casefold()
    with closing(grid.lines()) as lines:
        for line, cells in lines:
            if line > MAX_LINES:
                raise TripsealError(f"{findings.file} is over the limit of {MAX_LINES:,} lines. Split it.")
            if line <= header.line or not "".join(cells).strip(RULER):
                continue
            findings.line = line
            first = next(filter(None, cells)).strip(PADDING)
            if first.casefold() == first_heading and _repeats(header, cells):
                continue
            if _is_aside(first, cells):
                warn(f"line {line} is skipped, as a total or a comment.")
                continue
            if len(cells) < width:
                if grid.delimiter:
                    warn("some lines have fewer cells than the header. The rest are read as blank.")
                cells += [""] * (width - len(cells))
            elif grid.delimiter and len(cells) > width and "".join(cells[width:]).strip(PADDING):
                message = f"more cells than the header has. Quote any cell that holds {grid.delimiter!r}."
                findings.add("", ValueError(message))
                continue
            if not header.filters or all(matches(text, cells[at]) != no for at, no, text in header.filters):
                yield cells


def _is_aside(first: str, cells: list[str]) -> bool:
    if TOTAL.fullmatch(first):  # also a brand of fuel, so the rest must be sums
        return sum(not SUM.fullmatch(cell.strip(PADDING)) for cell in cells) == 1
    return first.startswith(("# ", "```")) and not any(cells[1:])


def _repeats(header: Header, cells: list[str]) -> bool:
    pairs = zip(header.cells, cells, strict=False)
    return all(heading.casefold() == cell.strip(PADDING).casefold() for heading, cell in pairs)
