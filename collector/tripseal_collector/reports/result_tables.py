"""Writes the tables of a worksheet."""

import io
from collections.abc import Callable, Sequence
from typing import Any, BinaryIO

import msgspec

from tripseal_calc.framework.methodology import Methodology
from tripseal_calc.framework.results import ResultTable
from tripseal_collector.terminal import console, printable, table

from .as_csv import write_rows

MOST_TEXT_ROWS = 1000


def listing(methodology: Methodology[Any]) -> ResultTable:
    rows = [(sheet.name, sheet.about) for sheet in methodology.worksheets]
    return ResultTable(f"Worksheets of {methodology.id}", ("Name", "Computes"), rows)


def write_text(tables: Sequence[ResultTable], file: BinaryIO) -> None:
    text = io.TextIOWrapper(file, encoding="utf-8")
    try:
        out = console(text)
        for result in tables:
            rows = result.rows[:MOST_TEXT_ROWS]
            numbers = {at for row in rows for at, cell in enumerate(row) if isinstance(cell, int | float)}
            out.print(printable(result.title), style="bold")
            out.print(table(result.headers, rows, numbers) if rows else "None.")
            if more := len(result.rows) - len(rows):
                out.print(f"… and {more:,} more, in --format json.")
            out.print()
    finally:
        text.detach()


def write_json(tables: Sequence[ResultTable], file: BinaryIO) -> None:
    document = {"tables": [result._asdict() for result in tables]}
    file.write(msgspec.json.format(msgspec.json.encode(document, enc_hook=lambda n: n.item())) + b"\n")


def write_csv(tables: Sequence[ResultTable], file: BinaryIO) -> None:
    for result in tables[:1]:
        write_rows([result.headers, *result.rows], file)


WRITERS: dict[str, Callable[[Sequence[ResultTable], BinaryIO], None]] = {
    "text": write_text,
    "json": write_json,
    "csv": write_csv,
}
