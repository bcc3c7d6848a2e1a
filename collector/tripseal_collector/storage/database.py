"""Transactions. A commit is on disk before it returns, and writers take turns across processes."""

import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Table, create_engine, event, exc, inspect, text
from sqlalchemy.dialects import sqlite

from tripseal_protocol.errors import TripsealError
from tripseal_protocol.keys import SigningKey

REVISION = "0001"
WAIT_FOR_TURN_S = 20


class Unavailable(TripsealError):
    """The database cannot be used just now. Nothing was written."""


class Database:
    def __init__(self, path: Path, key: SigningKey | None = None) -> None:
        """`key` signs whatever is appended to the log. A copy made by replay has none."""
        self.name = str(path)
        self._engine = create_engine(
            URL.create("sqlite", database=str(path)),
            connect_args={"timeout": WAIT_FOR_TURN_S, "isolation_level": None},
            max_overflow=-1,
            execution_options={"signing_key": key},
            hide_parameters=True,  # they may hold positions
        )
        event.listen(self._engine, "connect", _configure_sqlite)
        self._turn = threading.Lock()

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """One snapshot, which holds up no writer."""
        with self._transaction("BEGIN") as connection:
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """All or nothing."""
        if not self._turn.acquire(timeout=WAIT_FOR_TURN_S):
            raise Unavailable("The database is busy with other writes. Try again shortly.")
        try:
            with self._transaction("BEGIN IMMEDIATE") as connection:
                yield connection
        finally:
            self._turn.release()

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[Connection]:
        try:
            with self._engine.begin() as connection:
                connection.exec_driver_sql(begin)
                yield connection
        except (exc.IntegrityError, exc.ProgrammingError):
            raise
        except exc.DatabaseError as error:
            raise Unavailable(
                f"Cannot use the database {self.name}: {error.orig}. If it is locked, try again; "
                "if the disk is full, make room; if it is damaged, restore a backup."
            ) from None

    def migrate(self) -> None:
        with self.reading() as connection:
            known = inspect(connection).has_table("alembic_version")
            if known and connection.scalar(text("SELECT version_num FROM alembic_version")) == REVISION:
                return
        # Alembic is slow to load, and seldom needed.
        from alembic import command, config, util

        settings = config.Config()
        settings.set_main_option("script_location", f"{__package__}:migrations")
        with self.writing() as connection:
            settings.attributes["connection"] = connection
            try:
                command.upgrade(settings, "head")
            except util.CommandError:
                raise TripsealError(f"A newer Tripseal wrote {self.name}. Upgrade to open it.") from None

    def close(self) -> None:
        self._engine.dispose()


def signing_key(connection: Connection) -> SigningKey | None:
    key: SigningKey | None = connection.get_execution_options()["signing_key"]
    return key


def upsert(connection: Connection, table: Table, rows: Sequence[Mapping[str, Any]]) -> None:
    if rows:
        statement = sqlite.insert(table)
        changes = {
            column.name: statement.excluded[column.name] for column in table.c if not column.primary_key
        }
        connection.execute(
            statement.on_conflict_do_update(index_elements=table.primary_key, set_=changes), rows
        )


def _configure_sqlite(connection: Any, _record: object) -> None:
    connection.execute("PRAGMA journal_mode = WAL")
    connection.execute("PRAGMA synchronous = FULL")
