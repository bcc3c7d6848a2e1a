"""Set a damaged database aside, and start a new one from the rows that can still be read."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, suppress
from itertools import count
from pathlib import Path

from .schema import TABLES, connect

# Rows on a bad page fail one by one. After this many in a row, the rest of the table is out of reach.
_MAX_UNREADABLE_ROWS = 20_000


def salvage(path: Path) -> Path:
    """Returns where the damaged file now is. Nobody may have the database open."""
    fresh = _sibling(path, ".new")
    for suffix in ("", "-wal", "-shm"):
        _sibling(fresh, suffix).unlink(missing_ok=True)
    with closing(sqlite3.connect(path)) as damaged, connect(fresh) as db, db.atomic():
        with suppress(sqlite3.DatabaseError):
            damaged.execute("PRAGMA writable_schema=ON")  # lets SQLite read a file that was cut short
        for table in TABLES:
            columns = [column.name for column in db.table(table).columns]
            insert = f"INSERT OR IGNORE INTO {table} VALUES ({', '.join('?' * len(columns))})"
            db.conn.executemany(insert, _readable_rows(damaged, table, columns))
        db.execute(
            """INSERT OR REPLACE INTO chains SELECT chain, max(seq), digest FROM reports GROUP BY chain
            HAVING max(seq) > coalesce((SELECT seq FROM chains WHERE chains.chain = reports.chain), 0)"""
        )
    aside = next(name for n in count(1) if not (name := _sibling(path, f".damaged-{n}")).exists())
    for suffix in ("-wal", "-shm", ""):
        with suppress(FileNotFoundError):
            _sibling(path, suffix).rename(_sibling(aside, suffix))
    finish_salvage(path)
    return aside


def finish_salvage(path: Path) -> None:
    """The last step, which a power cut may have left undone."""
    if not path.exists():
        with suppress(FileNotFoundError):
            _sibling(path, ".new").rename(path)


def _sibling(path: Path, suffix: str) -> Path:
    return path.with_name(path.name + suffix)


def _readable_rows(damaged: sqlite3.Connection, table: str, columns: list[str]) -> Iterator[list[object]]:
    query = f"SELECT rowid, {', '.join(columns)} FROM {table} WHERE rowid >= ? ORDER BY rowid LIMIT 1"
    rowid = failures = 0
    while failures < _MAX_UNREADABLE_ROWS:
        try:
            row = damaged.execute(query, [rowid]).fetchone()
        except (sqlite3.DatabaseError, UnicodeError):
            rowid, failures = rowid + 1, failures + 1
            continue
        if row is None:
            return
        yield list(row[1:])
        rowid, failures = max(rowid, row[0]) + 1, 0
