"""Transactions. A commit is on disk before it returns, and writers take turns across processes."""

import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, Table, exc, inspect, text
from sqlalchemy.dialects import postgresql, sqlite

from tripseal_protocol.errors import TripsealError
from tripseal_protocol.keys import SigningKey

from .backend import Backend
from .backend import Unavailable as Unavailable
from .postgresql import PostgreSQL
from .sqlite import SQLite

REVISION = "0001"
WAIT_FOR_TURN_S = 20


class Database:
    def __init__(
        self, location: Path | str, key: SigningKey | None = None, *, even_if_moved: bool = False
    ) -> None:
        """A file or a PostgreSQL URL. `key` signs what is appended to the log; a replayed copy has none."""
        self._backend: Backend = (
            SQLite(location, WAIT_FOR_TURN_S, even_if_moved=even_if_moved)
            if isinstance(location, Path)
            else PostgreSQL(location, WAIT_FOR_TURN_S)
        )
        self.name, self._engine = self._backend.name, self._backend.engine
        self._engine.update_execution_options(signing_key=key)
        self.path = location if isinstance(location, Path) else None
        self._turn = threading.Lock()

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """One snapshot, which holds up no writer."""
        with self._transaction(writing=False) as connection:
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """All or nothing."""
        if not self._turn.acquire(timeout=WAIT_FOR_TURN_S):
            raise Unavailable("The database is busy with other writes. Try again shortly.")
        try:
            with self._transaction(writing=True) as connection:
                yield connection
        finally:
            self._turn.release()

    @contextmanager
    def _transaction(self, *, writing: bool) -> Iterator[Connection]:
        try:
            with self._engine.begin() as connection:
                self._backend.begin(connection, writing=writing)
                yield connection
        except exc.TimeoutError:
            raise Unavailable(f"Every connection to {self.name} is busy. Try again shortly.") from None
        except exc.DBAPIError as error:
            ours = isinstance(error.orig, self._engine.dialect.loaded_dbapi.Error)
            if isinstance(error, exc.IntegrityError) or not ours:
                raise
            cause = str(error.orig).partition("\n")[0].rstrip(".")  # later lines may quote a row
            raise Unavailable(
                f"Cannot use the database {self.name}: {cause}. {self._backend.remedy}"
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


def insert(connection: Connection, table: Table) -> sqlite.Insert | postgresql.Insert:
    """One that can be told what to do on a conflict."""
    return sqlite.insert(table) if connection.dialect.name == "sqlite" else postgresql.insert(table)


def upsert(connection: Connection, table: Table, rows: Sequence[Mapping[str, Any]]) -> None:
    if rows:
        statement = insert(connection, table)
        changes = {
            column.name: statement.excluded[column.name] for column in table.c if not column.primary_key
        }
        connection.execute(
            statement.on_conflict_do_update(index_elements=table.primary_key, set_=changes), rows
        )
