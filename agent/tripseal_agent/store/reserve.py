"""Room set aside in a file, for the day when something fills the disk.

Even to deliver a report and delete it, SQLite must write. The room is given back a slice at a time, so that
whatever filled the disk cannot take it all at once.
"""

import os
import shutil
from contextlib import suppress
from pathlib import Path

RESERVE_FILE = "reserve"
RESERVE_BYTES = 8 * 2**20
DELIVERY_BYTES = 2 * 2**20  # the part that samples may not use
_SLICE_BYTES = 256 * 2**10


class Reserve:
    def __init__(self, home: Path) -> None:
        self._path = home / RESERVE_FILE

    def room_bytes(self) -> int:
        return self._held_bytes() + shutil.disk_usage(self._path.parent).free

    def is_short(self) -> bool:
        """Whether the disk counts as full: there is next to nothing beyond the reserve."""
        return self.room_bytes() < RESERVE_BYTES + 2 * _SLICE_BYTES

    def fill(self) -> None:
        """As far as there is room, leaving a slice for the next write."""
        if (held_bytes := self._held_bytes()) < RESERVE_BYTES:
            wanted_bytes = min(RESERVE_BYTES, (self.room_bytes() // _SLICE_BYTES - 1) * _SLICE_BYTES)
            if wanted_bytes > held_bytes:
                with suppress(OSError), open(self._path, "ab", opener=_private) as file:
                    os.posix_fallocate(file.fileno(), 0, wanted_bytes)

    def give(self, keep_bytes: int) -> bool:
        """Free a slice, if it holds more than `keep_bytes`."""
        with suppress(OSError):
            if (held_bytes := self._held_bytes()) > keep_bytes:
                os.truncate(self._path, max(keep_bytes, held_bytes - _SLICE_BYTES))
                return True
        return False

    def _held_bytes(self) -> int:
        try:
            return self._path.stat().st_size
        except FileNotFoundError:
            return 0


def _private(path: str, flags: int) -> int:
    return os.open(path, flags, 0o600)
