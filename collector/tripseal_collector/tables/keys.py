"""Keys that a file repeats: numbered where the table keeps repeats, else found at 24 bytes a row."""

from array import array
from collections import Counter
from collections.abc import Iterator
from hashlib import blake2b
from typing import TypeVar

import msgspec
import numpy as np
from msgspec.structs import replace

from tripseal_calc.framework.tables import Row, Table

R = TypeVar("R", bound=Row)


class Repeats:
    def __init__(self, table: Table[Row]) -> None:
        self._column, self._key = table.numbered_by, table.key
        self._seen: Counter[bytes] = Counter()

    def numbered(self, row: R) -> R:
        """The first row of a key stays blank, and its repeats count from 1. A file's own number stands."""
        if self._column is None or getattr(row, self._column) is not None:
            return row
        key = msgspec.msgpack.encode([getattr(row, name) for name in self._key])
        earlier = self._seen[key]
        self._seen[key] += 1
        return replace(row, **{self._column: earlier}) if earlier else row


class KeyLedger:
    def __init__(self, key: tuple[str, ...]) -> None:
        self._key = key
        self._encode = msgspec.msgpack.Encoder().encode
        self._digests = bytearray()
        self._lines = array("q")

    def add(self, line: int, row: Row) -> None:
        key = [value for name in self._key if (value := getattr(row, name)) is not msgspec.UNSET]
        self._digests += blake2b(self._encode(key), digest_size=8).digest()
        self._digests += blake2b(self._encode(row), digest_size=8).digest()
        self._lines.append(line)

    def conflicts(self) -> Iterator[tuple[int, int]]:
        """Each line that contradicts the previous one with its key, and that earlier line, in file order."""
        keys, rows = np.frombuffer(self._digests, np.int64).reshape(-1, 2).T
        order = np.argsort(keys, kind="stable")
        clashes = np.flatnonzero((np.diff(keys[order]) == 0) & (np.diff(rows[order]) != 0))
        for at in clashes[np.argsort(order[clashes + 1])]:
            yield self._lines[order[at + 1]], self._lines[order[at]]
