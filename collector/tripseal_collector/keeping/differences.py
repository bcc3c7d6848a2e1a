"""How the derived tables differ from a replay's. Rows are named by key and column, never by value."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

from sqlalchemy import (
    ColumnElement,
    Connection,
    Row,
    Select,
    Table,
    bindparam,
    func,
    select,
    true,
    type_coerce,
)
from sqlalchemy.types import NullType

from tripseal_collector.log.contents import same_figure
from tripseal_collector.storage.schema import DERIVED, recordings, summaries, totals

ROWS_AT_ONCE = 500
MOST_EXAMPLES = 5


class Difference(NamedTuple):
    table: str
    rows: int
    examples: list[str]


def differences(live: Connection, replayed: Connection) -> list[Difference]:
    found = []
    settled = _settled(live)
    for table in DERIVED:
        faults = _faults(live, replayed, table, settled.get(table, true()))
        if examples := list(islice(faults, MOST_EXAMPLES)):
            found.append(Difference(table.name, len(examples) + sum(1 for _ in faults), examples))
    return found


def in_batches(connection: Connection, query: Select[Any]) -> Iterator[Sequence[Row[Any]]]:
    with connection.execute(query.execution_options(yield_per=ROWS_AT_ONCE)) as result:
        yield from result.partitions()


def _settled(live: Connection) -> dict[Table, ColumnElement[bool]]:
    """Summaries trail the log, which is no fault. An imported day's also depends on its neighbours."""
    done = live.scalar(select(func.coalesce(func.max(summaries.c.position), -1)))
    behind = select(recordings.c.device).where(recordings.c.position > done).correlate(None)
    may_change = select(recordings.c.position).where(
        recordings.c.project.is_not(None),
        recordings.c.superseded_at.is_not(None) | recordings.c.device.in_(behind),
    )
    return {
        summaries: (summaries.c.position <= done) & summaries.c.position.not_in(may_change),
        totals: totals.c.device.not_in(behind),
    }


def _faults(
    live: Connection, replayed: Connection, table: Table, settled: ColumnElement[bool]
) -> Iterator[str]:
    key = list(table.primary_key)
    for rows in in_batches(replayed, select(table).where(settled)):
        try:
            stored = _counterparts(live, select(table), table, rows)
        except ValueError:  # a JSON column that is not JSON
            yield f"a row from {_name(table, rows[0])} on cannot be read"
            continue
        for row in rows:
            if (other := stored.get(_key(table, row))) is None:
                yield f"{_name(table, row)} is missing"
            elif wrong := [c.name for c, a, b in zip(table.c, row, other, strict=True) if not _same(a, b)]:
                yield f"{_name(table, row)} differs in {', '.join(wrong)}"
    for rows in in_batches(live, select(*key)):
        expected = _counterparts(replayed, select(*key), table, rows)
        yield from (f"{_name(table, row)} is not in the log" for row in rows if tuple(row) not in expected)


def _counterparts(
    connection: Connection, query: Select[Any], table: Table, rows: Sequence[Row[Any]]
) -> dict[tuple[Any, ...], Row[Any]]:
    first = next(iter(table.primary_key))
    # Untyped in SQLite, where an edit by hand may have left a key of any type.
    kind = NullType() if connection.dialect.name == "sqlite" else first.type
    wanted = type_coerce(first, kind).in_(bindparam("wanted", expanding=True, type_=kind))
    found = connection.execute(query.where(wanted), {"wanted": [_key(table, row)[0] for row in rows]})
    return {_key(table, row): row for row in found}


def _key(table: Table, row: Row[Any]) -> tuple[Any, ...]:
    return tuple(getattr(row, column.name) for column in table.primary_key)


def _name(table: Table, row: Row[Any]) -> str:
    parts = zip(table.primary_key, _key(table, row), strict=True)
    return ", ".join(f"{c.name} {value.hex() if isinstance(value, bytes) else value}" for c, value in parts)


def _same(one: object, other: object) -> bool:
    if isinstance(one, float) and isinstance(other, float):
        return same_figure(one, other)
    return one == other
