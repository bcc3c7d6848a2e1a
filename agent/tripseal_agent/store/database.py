"""One connection for all of a process's threads, which opens when first needed and mends itself."""

import fcntl
import logging
import sqlite3
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from sqlite_utils import Database

from ..locks import open_private, try_lock
from .errors import Damaged, DiskFull, StoreError, disk_full, translate
from .reserve import Reserve
from .salvage import finish_salvage, salvage
from .schema import connect

T = TypeVar("T")
DATABASE_FILE = "agent.db"
_REPAIR_PATIENCE_S = 3

log = logging.getLogger(__name__)


class SharedDatabase:
    def __init__(self, home: Path) -> None:
        self._home = home
        self._path = home / DATABASE_FILE
        self._mutex = threading.Lock()
        # Shared by every process that has the database open, so that none has it moved from under it.
        self._in_use = open_private(home / "store.lock")
        self._db: Database | None = None
        self._reserve = Reserve(home)

    def read(self, work: Callable[[Database], T]) -> T:
        return self._mending("BEGIN", work, 0)

    def write(self, work: Callable[[Database], T], *, leave_bytes: int = 0) -> T:
        """All or nothing, and on the card when it returns. After a repair, `work` is run again.

        On a full disk it draws on the reserve, down to `leave_bytes`.
        """
        return self._mending("BEGIN IMMEDIATE", work, leave_bytes)

    def compact(self) -> None:
        """Hand the room of deleted rows back to the disk."""
        with self._mutex:
            self._empty_journal()

    def close(self) -> None:
        with self._mutex:
            self._disconnect()
            self._in_use.close()

    def _mending(self, begin: str, work: Callable[[Database], T], leave_bytes: int) -> T:
        with self._mutex:
            if self._in_use.closed:
                raise StoreError("the database is closed")
            try:
                return self._making_room(begin, work, leave_bytes)
            except Damaged:
                self._repair()
                return self._making_room(begin, work, leave_bytes)

    def _making_room(self, begin: str, work: Callable[[Database], T], leave_bytes: int) -> T:
        with suppress(DiskFull):
            return self._transact(begin, work, leave_bytes)
        while True:
            self._empty_journal()
            try:
                return self._transact(begin, work, leave_bytes)
            except DiskFull:
                if not self._reserve.give(leave_bytes):
                    raise

    def _empty_journal(self) -> None:
        if self._db is not None:
            with suppress(sqlite3.Error):  # this too can need room; the journal then stays as it is
                self._db.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchall()

    def _transact(self, begin: str, work: Callable[[Database], T], leave_bytes: int) -> T:
        try:
            if leave_bytes and self._reserve.room_bytes() < leave_bytes:
                raise disk_full(self._home)
            db = self._db or self._connect()
            db.execute(begin)
            try:
                result = work(db)
                db.commit()
            finally:
                db.rollback()
        except (sqlite3.Error, OSError) as error:
            raise translate(error, self._home) from error
        return result

    def _connect(self) -> Database:
        fcntl.flock(self._in_use, fcntl.LOCK_SH)
        finish_salvage(self._path)
        try:
            db = self._db = connect(self._path)
            sound = db.execute("PRAGMA quick_check(1)").fetchall() == [("ok",)]
        except UnicodeError:  # SQLite's complaint quotes the damaged schema
            sound = False
        if not sound:
            raise Damaged(f"{self._path} is damaged")
        return db

    def _disconnect(self) -> None:
        if self._db is not None:
            self._db.close()
            self._db = None

    def _repair(self) -> None:
        self._disconnect()
        if not try_lock(self._in_use, fcntl.LOCK_EX, _REPAIR_PATIENCE_S):
            raise Damaged(f"{self._path} is damaged and in use; restart `tripseal-agent run` to repair it")
        try:
            aside = salvage(self._path)
        except (sqlite3.Error, OSError) as error:
            raise translate(error, self._home) from error
        finally:
            fcntl.flock(self._in_use, fcntl.LOCK_UN)
        log.warning("The database was damaged. What could be read was kept; the old file is %s", aside)
