"""The default back end: one file."""

import sqlite3
from pathlib import Path

from sqlalchemy import URL, Connection, create_engine, event

from .backend import Unavailable

_MOVED = 1  # as the file's user_version


class SQLite:
    remedy = "If it is locked, try again; if the disk is full, make room; if it is damaged, restore a backup."

    def __init__(self, path: Path, wait_s: float, *, even_if_moved: bool) -> None:
        self.name = str(path)
        self._even_if_moved = even_if_moved
        self.engine = create_engine(
            URL.create("sqlite", database=str(path)),
            connect_args={"timeout": wait_s, "isolation_level": None},
            max_overflow=-1,
            hide_parameters=True,  # they may hold positions
        )
        event.listen(self.engine, "connect", _configure)

    def begin(self, connection: Connection, *, writing: bool) -> None:
        connection.exec_driver_sql("BEGIN IMMEDIATE" if writing else "BEGIN")
        if connection.exec_driver_sql("PRAGMA user_version").scalar() == _MOVED and not self._even_if_moved:
            raise Unavailable(
                f"{self.name} has been moved to PostgreSQL, and is no longer used. Restart `serve`. If "
                "tripseal.toml names no database, run the same `tripseal move-database` again."
            )


def mark_moved(connection: Connection, moved: bool) -> None:
    """From this commit on, no process reads or writes the file, even one that has it open."""
    connection.exec_driver_sql(f"PRAGMA user_version = {_MOVED if moved else 0}")


def _configure(connection: sqlite3.Connection, _record: object) -> None:
    connection.execute("PRAGMA journal_mode = WAL")
    connection.execute("PRAGMA synchronous = FULL")
