"""Results of per-trip work, under the digest of all that went into them.

The file can be deleted at any time. Trouble with it costs time, and never a figure or a report.
"""

import hashlib
import logging
import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from functools import cache
from pathlib import Path

import numpy as np

import tripseal_calc
import tripseal_protocol

logger = logging.getLogger(__name__)

MAX_CACHE_BYTES = 4 * 2**30
WAIT_S = 5


@cache
def code_digest() -> bytes:
    """Of the code itself, since a clone's version number does not change with every mended formula."""
    found = hashlib.sha256(np.__version__.encode())
    calc, protocol, work = (
        Path(module).parent for module in (tripseal_calc.__file__, tripseal_protocol.__file__, __file__)
    )
    for folder in (calc, protocol, work, work.with_name("log")):
        for path in sorted(folder.rglob("*.py")):
            found.update(path.read_bytes())
    return found.digest()


class Cache:
    def __init__(self, path: Path) -> None:
        self._path = path

    def get(self, keys: Sequence[bytes]) -> dict[bytes, bytes]:
        with suppress(_Unusable), self._open() as database:
            marks = ",".join("?" * len(keys))
            return dict(database.execute(f"SELECT key, result FROM results WHERE key IN ({marks})", keys))
        return {}

    def put(self, results: Mapping[bytes, bytes]) -> None:
        with suppress(_Unusable), self._open() as database, database:
            database.executemany("INSERT OR REPLACE INTO results VALUES (?, ?)", results.items())

    def clear(self) -> None:
        self._path.unlink(missing_ok=True)

    @contextmanager
    def _open(self) -> Iterator[sqlite3.Connection]:
        try:
            self._path.touch(mode=0o600)  # results hold the places where trips start and end
            with closing(sqlite3.connect(self._path, timeout=WAIT_S)) as database:
                self._prepare(database)
                yield database
        except (sqlite3.Error, OSError) as error:
            logger.info("Working without %s: %s", self._path.name, error)
            if type(error) is sqlite3.DatabaseError:  # damaged, rather than busy or full
                self.clear()
            raise _Unusable from None

    def _prepare(self, database: sqlite3.Connection) -> None:
        """Results that other code wrote can never be asked for again, so they go."""
        stamp = int.from_bytes(code_digest()[:3]) + 1
        version, pages, free, page_bytes = (
            database.execute(f"PRAGMA {name}").fetchone()[0]
            for name in ("user_version", "page_count", "freelist_count", "page_size")
        )
        if version != stamp or (pages - free) * page_bytes > MAX_CACHE_BYTES:
            database.executescript(
                "BEGIN IMMEDIATE; DROP TABLE IF EXISTS results; "
                "CREATE TABLE results (key BLOB PRIMARY KEY, result BLOB NOT NULL); "
                f"PRAGMA user_version = {stamp}; COMMIT"
            )


class _Unusable(Exception):
    pass
