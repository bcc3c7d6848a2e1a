"""The log as it stood at some size: the configuration and tables then in force."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import msgspec
from sqlalchemy import Connection, select

from tripseal_calc.framework.tables import R, Table
from tripseal_collector.config.projects import Projects, parse_projects
from tripseal_collector.storage.schema import entries, imports
from tripseal_collector.work.workshop import Workshop
from tripseal_protocol.entry import decode_entry
from tripseal_protocol.errors import TripsealError

from .contents import Configuration, Issuance, TableRows
from .records import open_content, packed_contents
from .tree import log_size


class Closing(NamedTuple):
    time_ms: int
    issuance: Issuance


class Ledger:
    def __init__(
        self, connection: Connection, size: int | None = None, workshop: Workshop | None = None
    ) -> None:
        self.connection = connection
        self.workshop = workshop or Workshop()
        latest = log_size(connection)
        if size is not None and size > latest:
            raise TripsealError(f"The log has only {latest} entries, so it has no position {size}.")
        self.size = latest if size is None else size

    def at(self, size: int | None) -> "Ledger":
        return Ledger(self.connection, size, self.workshop)

    @cached_property
    def configuration(self) -> Configuration:
        latest = (
            select(entries.c.content)
            .where(entries.c.kind == "config", entries.c.position < self.size)
            .order_by(entries.c.position.desc())
            .limit(1)
        )
        packed = self.connection.scalar(latest)
        return open_content(packed, Configuration) if packed else Configuration({})

    @cached_property
    def projects(self) -> Projects:
        # Kept in the log by `Collector.log_config`, so a past report uses the settings of its day.
        return parse_projects(self.configuration.projects)

    @cached_property
    def closings(self) -> list[Closing]:
        """Oldest first, of every project."""
        found = (
            select(entries)
            .where(entries.c.kind == "issuance", entries.c.position < self.size, entries.c.content != b"")
            .order_by(entries.c.position)
        )
        return [
            Closing(decode_entry(row.leaf).time_ms, open_content(row.content, Issuance))
            for row in self.connection.execute(found)
        ]

    def closings_of(self, project: str, year: int) -> list[Closing]:
        return [
            each for each in self.closings if (each.issuance.project, each.issuance.year) == (project, year)
        ]

    def leaves(self, *kinds: str) -> Iterator[tuple[int, bytes]]:
        found = select(entries.c.position, entries.c.leaf).where(entries.c.position < self.size)
        found = found.where(entries.c.kind.in_(kinds)) if kinds else found
        yield from self.connection.execute(
            found.order_by(entries.c.position).execution_options(yield_per=5000)
        )

    def chunks(self, project: str, table: str) -> Iterator[tuple[int, TableRows]]:
        positions = (
            select(imports.c.position)
            .where(
                imports.c.project == project, imports.c.table_name == table, imports.c.position < self.size
            )
            .order_by(imports.c.position)
        )
        for position in self.connection.scalars(positions).all():
            yield position, open_content(packed_contents(self.connection, [position])[position], TableRows)

    def rows(self, project: str, table: Table[R]) -> list[R]:
        """In the order of their keys, so that the order of imports changes nothing."""
        rows: dict[bytes, R] = {}
        texts: dict[str, str] = {}
        for _, chunk in self.chunks(project, table.name):
            _share_texts(chunk.rows, table, texts)
            rows.update(zip(chunk.row_keys(), _typed(chunk, table), strict=True))
            for row in chunk.withdrawn:
                rows.pop(chunk.key_of(row), None)
        return [rows[key] for key in sorted(rows)]


def _share_texts(rows: list[dict[str, Any]], table: Table[R], texts: dict[str, str]) -> None:
    """A long table names the same few people and places again and again. One copy of each will do."""
    for field in table.fields:
        name = field.name
        if field.types == (str,) and name not in table.key[:1] and not field.column.form:
            for row in rows:
                if type(text := row.get(name)) is str:
                    row[name] = texts.setdefault(text, text)


def _typed(chunk: TableRows, table: Table[R]) -> list[R]:
    try:
        rows: list[R] = msgspec.convert(chunk.rows, list.__class_getitem__(table.row))
        return rows
    except msgspec.ValidationError as error:
        raise TripsealError(
            f"A row that {chunk.source.name} gave to {table.name} does not fit the methodology of project "
            f"{chunk.project}: {error}. A project cannot change its methodology: add another project."
        ) from None
