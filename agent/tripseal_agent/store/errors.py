"""What can go wrong with the card, told apart by what should be done about it."""

import errno
import shutil
import sqlite3
from pathlib import Path

from tripseal_protocol.errors import TripsealError

_NEARLY_FULL_BYTES = 2**20


class StoreError(TripsealError):
    """The write did not happen. What was saved before is intact, and the call may be tried again."""


class DiskFull(StoreError):
    pass


class Damaged(StoreError):
    pass


def disk_full(home: Path) -> DiskFull:
    return DiskFull(f"the disk that holds {home} is full; free some space. What was saved is intact")


def translate(error: sqlite3.Error | OSError, home: Path) -> StoreError:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB) or "unsupported file format" in str(error):
        return Damaged(f"the database in {home} is damaged: {error}")
    # With no room for its journal's index, SQLite reports an I/O error.
    cramped = (
        code in (sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN)
        and shutil.disk_usage(home).free < _NEARLY_FULL_BYTES
    )
    no_space = isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT)
    if code == sqlite3.SQLITE_FULL or cramped or no_space:
        return disk_full(home)
    return StoreError(f"cannot use the database in {home}: {error}. Check the card and the folder's owner")
