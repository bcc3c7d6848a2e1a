"""Copying every table from one database to another, of either kind, a few rows at a time."""

from collections.abc import Iterator, Sequence
from itertools import chain, zip_longest
from typing import Any

from sqlalchemy import Connection, Row, Table, inspect, select

from tripseal_protocol.errors import TripsealError

from .database import Database
from .schema import entries, head, metadata

ROWS_AT_ONCE = 2000
ENTRIES_AT_ONCE = 32  # one may take megabytes


def holds_log(connection: Connection) -> bool:
    tables = set(inspect(connection).get_table_names())
    return {head.name, entries.name} <= tables and any(
        connection.execute(select(column).limit(1)).first() for column in (head.c.note, entries.c.position)
    )


def make_tables(database: Database) -> None:
    """As `migrate`, for a database that may be somebody else's."""
    with database.reading() as connection:
        tables = set(inspect(connection).get_table_names())
    if tables and not {head.name, entries.name} <= tables:
        raise TripsealError(
            f"{database.name} holds tables that are not a collector's, such as {min(tables)}, and is left "
            "as it is. Create an empty database."
        )
    database.migrate()


def copy_tables(source: Connection, target: Connection) -> None:
    for table in metadata.sorted_tables:
        for rows in _batches(source, table):
            target.execute(table.insert(), [row._asdict() for row in rows])


def unlike_table(one: Connection, other: Connection) -> str | None:
    """The first in which any row differs."""
    for table in metadata.sorted_tables:
        sides = (chain.from_iterable(_batches(connection, table)) for connection in (one, other))
        if any(left != right for left, right in zip_longest(*sides)):
            return table.name
    return None


def _batches(connection: Connection, table: Table) -> Iterator[Sequence[Row[Any]]]:
    at_once = ENTRIES_AT_ONCE if table is entries else ROWS_AT_ONCE
    ordered = select(table).order_by(*table.primary_key).execution_options(yield_per=at_once)
    with connection.execute(ordered) as result:
        yield from result.partitions()
