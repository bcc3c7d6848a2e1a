"""A bundle's files for people to read. Each follows from the evidence, so a verifier makes them again.

Their form belongs to the bundle's version: old bundles must still compare equal.
"""

from base64 import b64encode
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain
from typing import Any, BinaryIO

from sqlalchemy import select

from tripseal_calc.framework.results import Cell
from tripseal_collector.log.ledger import Ledger
from tripseal_collector.log.opening import MAX_TABLE_COLUMNS, Unsound
from tripseal_collector.reports.as_csv import write_rows
from tripseal_collector.reports.as_json import pretty
from tripseal_collector.reports.assess import YearReport
from tripseal_collector.storage.schema import imports, keys
from tripseal_collector.times import iso

from .layout import GUIDE, Results

GUIDE_TEXT = """\
This is a Tripseal audit bundle. It holds people's movements: keep it as you would any personal data.

Believe nothing in it until this has passed:

    tripseal verify BUNDLE.zip --key KEY

Get KEY from the collector's operator by another way than this file. Tripseal's docs/verifying.md describes
each file here, and what passing does and does not prove.
"""

ITEM_COLUMNS = (
    "item",
    "start",
    "subject",
    "reasons",
    "distance_km",
    "baseline_tco2",
    "project_tco2",
    "credited",
)


def views(ledger: Ledger, project: str, included: set[int]) -> dict[str, Callable[[BinaryIO], object]]:
    """What writes each file. `included` is the positions of the bundle's evidence."""
    tables = select(imports.c.table_name).where(
        imports.c.project == project, imports.c.position < ledger.size
    )
    names = sorted(set(ledger.connection.scalars(tables.distinct())) - {"tracks"})
    return {
        GUIDE: lambda file: file.write(GUIDE_TEXT.encode()),
        "configuration.json": lambda file: file.write(
            pretty({project: ledger.configuration.projects[project]})
        ),
        "keys.csv": partial(write_rows, _key_rows(ledger, included)),
        **{f"tables/{name}.csv": partial(write_rows, _table_rows(ledger, project, name)) for name in names},
    }


def results_of(report: YearReport) -> Results:
    return Results(
        report.figures, {symbol: float(term.value) for symbol, term in report.assessment.terms.items()}
    )


def item_rows(report: YearReport) -> Iterator[Sequence[Cell]]:
    yield ITEM_COLUMNS
    for item in report.assessment.items:
        figures = map(float, (item.distance_km, item.baseline_tco2, item.project_tco2))
        yield item.item, iso(item.start_s), item.subject, " ".join(item.reasons), *figures, int(item.credited)


def _key_rows(ledger: Ledger, included: set[int]) -> Iterator[Sequence[Cell]]:
    yield "entry", "device", "member", "vehicle", "keyid", "public_key"
    for row in ledger.connection.execute(select(keys).order_by(keys.c.position)).all():
        if row.position in included:
            yield (
                row.position,
                row.device,
                row.member,
                row.vehicle,
                row.keyid,
                b64encode(row.public_key).decode(),
            )


def _table_rows(ledger: Ledger, project: str, table: str) -> Iterator[Sequence[Cell]]:
    """Every row ever imported, so that corrections show. Read twice, to hold only the keys in memory."""
    last: dict[bytes, int] = {}
    columns: dict[str, None] = {}
    for position, chunk in ledger.chunks(project, table):
        last.update(dict.fromkeys(chain(chunk.row_keys(), map(chunk.key_of, chunk.withdrawn)), position))
        columns.update(dict.fromkeys(chain.from_iterable(chunk.rows)))
        if len(columns) > MAX_TABLE_COLUMNS:
            raise Unsound(f"Log entry {position} gives {table} over {MAX_TABLE_COLUMNS} columns.")
    yield "entry", "file", "in_force", *columns
    for position, chunk in ledger.chunks(project, table):
        for key, row in zip(chunk.row_keys(), chunk.rows, strict=True):
            in_force = int(last[key] == position)
            yield position, chunk.source.name, in_force, *_cells(row, columns)


def _cells(row: dict[str, Any], columns: Iterable[str]) -> Iterator[Cell]:
    for value in map(row.get, columns):
        yield " ".join(map(str, value)) if isinstance(value, list) else value
