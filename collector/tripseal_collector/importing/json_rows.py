"""Rows given as JSON, written as a file so that they pass the same checks as any other."""

import csv
import io
import re
from collections.abc import Iterator, Mapping, Sequence

from tripseal_calc.framework.tables import Row, Table
from tripseal_collector.tables.grid import MAX_COLUMNS
from tripseal_collector.tables.options import ReadOptions
from tripseal_collector.tables.problems import Problem
from tripseal_protocol.errors import TripsealError

Scalar = str | bool | int | float | None
Value = Scalar | list[Scalar]
OPTIONS = ReadOptions(encoding="utf-8", delimiter=",", decimal=".", date_order="ymd")


def as_csv(table: Table[Row], rows: Sequence[Mapping[str, Value]]) -> bytes:
    numbered = {field.name for field in table.fields if field.column.numbered}
    lines = [dict(_cells(row, numbered)) for row in rows]
    header = sorted({name for line in lines for name in line})
    if len(header) > MAX_COLUMNS:
        raise TripsealError(f"The rows have over {MAX_COLUMNS:,} columns. Send only those of {table.name}.")
    for number, line in enumerate(lines, 1):
        if not any(cell.strip() for cell in line.values()):
            raise TripsealError(f"Row {number} is empty. Fill it in, or leave it out.")
    writer = csv.DictWriter(text := io.StringIO(), header, quoting=csv.QUOTE_ALL)
    writer.writeheader()
    writer.writerows(lines)
    return text.getvalue().encode()


def by_row(problem: Problem) -> Problem:
    """Counting from the first row, and not from the header."""
    message = re.sub(r"^line (\d+)", lambda line: f"row {int(line[1]) - 1}", problem.message)
    return problem._replace(line=problem.line - 1, message=message)


def _cells(row: Mapping[str, Value], numbered: set[str]) -> Iterator[tuple[str, str]]:
    for name, value in row.items():
        if not isinstance(value, list):
            yield _text(name), _text(value)
        elif name in numbered:
            yield from ((f"{name}_{number}", _text(item)) for number, item in enumerate(value, 1))
        else:
            yield _text(name), " ".join(map(_text, value))


def _text(value: Scalar) -> str:
    """On one line, so that a line is a row."""
    return "" if value is None else re.sub(r"[\r\n]+", " ", str(value))
