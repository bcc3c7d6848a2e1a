"""The digest of what is written to a file."""

import hashlib
import io
from collections.abc import Callable
from typing import IO, Any, BinaryIO


class _Hasher(io.RawIOBase):
    def __init__(self, copy: IO[bytes] | None) -> None:
        self._copy = copy
        self.hash = hashlib.sha256()

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self.hash.update(data)
        if self._copy:
            self._copy.write(data)
        return len(data)


def written_digest(write: Callable[[BinaryIO], object], copy: IO[bytes] | None = None) -> str:
    hasher = _Hasher(copy)
    with io.BufferedWriter(hasher, 2**16) as file:
        write(file)
    return hasher.hash.hexdigest()
