"""Rows that have been read and checked, kept on disk until every file is known to be sound.

So memory stays bounded, and the collector's database is locked only for the writing itself.
"""

import sqlite3
from collections.abc import Iterable, Iterator
from itertools import groupby

from tripseal_protocol.errors import TripsealError

SpooledRow = tuple[str, int, bytes]  # group, order within it, value


class Spool:
    def __init__(self) -> None:
        self._db = sqlite3.connect("")  # a private file that goes when it is closed
        self._db.execute("PRAGMA journal_mode = OFF")
        self._db.execute("CREATE TABLE rows (target TEXT, grp TEXT, ord INTEGER, value BLOB, upload INTEGER)")

    def add(self, target: str, upload: int, rows: Iterable[SpooledRow]) -> None:
        try:
            self._db.executemany(
                "INSERT INTO rows VALUES (?, ?, ?, ?, ?)", ((target, *r, upload) for r in rows)
            )
        except sqlite3.OperationalError as error:
            raise TripsealError(f"Cannot write a scratch file: {error}. Make room, or set TMPDIR.") from None

    def conflict(self) -> tuple[str, int, int] | None:
        """A group, and two uploads that give one of its rows different values."""
        self._db.execute("CREATE INDEX IF NOT EXISTS in_order ON rows (target, grp, ord)")
        found: tuple[str, int, int] | None = self._db.execute(
            "SELECT grp, min(upload), max(upload) FROM rows GROUP BY target, grp, ord "
            "HAVING min(value) != max(value) LIMIT 1"
        ).fetchone()
        return found

    def rows(self, target: str) -> Iterator[tuple[str, int, bytes, int]]:
        """Group, order, value and upload; in order, and each once."""
        found = self._db.execute(
            "SELECT grp, ord, value, upload FROM rows WHERE target = ? ORDER BY grp, ord, rowid", (target,)
        )
        return (next(same) for _, same in groupby(found, key=lambda row: row[:2]))

    def close(self) -> None:
        self._db.close()
