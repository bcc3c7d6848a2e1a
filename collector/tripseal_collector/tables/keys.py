"""Finds keys that a file repeats with different values, at 24 bytes a row."""

from array import array
from collections.abc import Iterator
from hashlib import blake2b

import msgspec
import numpy as np

from tripseal_calc.framework.tables import Row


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
