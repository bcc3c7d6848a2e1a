"""The tables, and a connection that has them."""

import sqlite3
from pathlib import Path

from sqlite_utils import Database, Migrations

from ..locks import open_private
from .errors import StoreError

TABLES = ("chains", "reports", "open_chunks", "draft_chunks", "notes")
_BUSY_TIMEOUT_S = 20

migrations = Migrations("agent")


@migrations()
def first_tables(db: Database) -> None:
    db.execute("CREATE TABLE chains (chain TEXT PRIMARY KEY, seq INTEGER NOT NULL, digest TEXT NOT NULL)")
    db.execute(
        """CREATE TABLE reports (
            id INTEGER PRIMARY KEY,
            chain TEXT NOT NULL,
            seq INTEGER NOT NULL,
            digest TEXT NOT NULL,
            end_ms INTEGER NOT NULL,
            state TEXT NOT NULL DEFAULT 'pending' CHECK (state IN ('pending', 'delivered', 'refused')),
            reason TEXT,
            detail TEXT,
            delivered_ms INTEGER,
            receipt TEXT,
            packed BLOB NOT NULL,
            UNIQUE (chain, seq)
        )"""
    )
    db.execute("CREATE INDEX reports_by_state ON reports (state, chain, seq)")
    # No index, so that saving a chunk touches as few pages as can be.
    db.execute("CREATE TABLE open_chunks (id INTEGER PRIMARY KEY, chunk BLOB NOT NULL)")
    # The open trip's last seconds or, with no trip open, the run-up to one.
    db.execute("CREATE TABLE draft_chunks (id INTEGER PRIMARY KEY, chunk BLOB NOT NULL)")
    db.execute("CREATE TABLE notes (name TEXT PRIMARY KEY, value BLOB NOT NULL)")


def connect(path: Path) -> Database:
    if not path.exists():
        open_private(path).close()  # SQLite gives its journal the same mode
    connection = sqlite3.connect(path, timeout=_BUSY_TIMEOUT_S, check_same_thread=False)
    try:
        db = Database(connection, execute_plugins=False)
        if not path.stat().st_size:
            db.execute("PRAGMA page_size=1024")  # a save is a few hundred bytes, and writes whole pages
            db.execute("PRAGMA auto_vacuum=FULL")  # or the file would never shrink
        for pragma in ("journal_mode=WAL", "synchronous=FULL", "secure_delete=ON", "cache_size=-512"):
            db.execute(f"PRAGMA {pragma}").fetchall()
        # Each checkpoint costs the card as much as a few saves. This makes one in about ten minutes.
        db.execute("PRAGMA wal_autocheckpoint=256").fetchall()
        _migrate(db, path)
    except BaseException:
        connection.close()
        raise
    return db


def _migrate(db: Database, path: Path) -> None:
    if len(migrations.applied(db)) > len(migrations.pending(Database(memory=True, execute_plugins=False))):
        raise StoreError(f"{path} was written by a newer tripseal-agent; install that version again")
    if migrations.pending(db):
        db.execute("BEGIN IMMEDIATE")  # another process may be starting too
        migrations.apply(db)
        db.commit()
