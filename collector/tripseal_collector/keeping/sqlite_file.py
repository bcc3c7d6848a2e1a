"""The database as a file. All that keeping asks of SQLite itself is here."""

import sqlite3
from contextlib import closing
from pathlib import Path

from tripseal_collector.storage.database import WAIT_FOR_TURN_S
from tripseal_protocol.errors import TripsealError

SIDE_FILES = ("-wal", "-shm", "-journal")
_NOT_PLAIN = "SELECT name FROM sqlite_master WHERE type IN ('view', 'trigger') OR rootpage = 0"


def snapshot(source: Path, target: Path) -> None:
    """Copy the database as of one moment, holding up no writer."""
    try:
        with closing(sqlite3.connect(source, timeout=WAIT_FOR_TURN_S)) as connection:
            connection.execute("VACUUM INTO ?", [str(target.absolute())])
    except sqlite3.Error as error:
        raise TripsealError(
            f"Cannot copy {source}: {error}. If the disk is full, make room; otherwise run `tripseal check`."
        ) from None


def fault_in(path: Path) -> str | None:
    """Why a stranger's database must not be opened as ours: it is damaged, or would run code of its own."""
    try:
        with closing(sqlite3.connect(path)) as connection:
            connection.execute("PRAGMA trusted_schema = OFF")
            if found := connection.execute(_NOT_PLAIN).fetchone():
                return f"it holds {str(found[0])[:40]!r}, which is no plain table"
            (verdict,) = connection.execute("PRAGMA integrity_check(1)").fetchone()
    except (sqlite3.Error, UnicodeError) as error:
        return str(error)
    return None if verdict == "ok" else str(verdict)
