"""Locks between the processes that share an agent's folder. The kernel frees them when a process dies."""

import fcntl
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from tripseal_protocol.errors import TripsealError

_RUN_LOCK = "run.lock"


class AlreadyRunning(TripsealError):
    pass


def open_private(path: Path) -> BinaryIO:
    return os.fdopen(os.open(path, os.O_RDONLY | os.O_CREAT, 0o600), "rb", buffering=0)


def try_lock(file: BinaryIO, mode: int, patience_s: float) -> bool:
    deadline = time.monotonic() + patience_s
    while True:
        try:
            fcntl.flock(file, mode | fcntl.LOCK_NB)
        except BlockingIOError:
            if time.monotonic() >= deadline:
                return False
            time.sleep(0.05)
        else:
            return True


@contextmanager
def run_lock(home: Path) -> Iterator[None]:
    """Held by whoever owns the open trip: one `run`, or an `enroll` that changes the key."""
    with open_private(home / _RUN_LOCK) as file:
        # The patience outlasts another process's `is_running`.
        if not try_lock(file, fcntl.LOCK_EX, patience_s=1):
            raise AlreadyRunning(f"`tripseal-agent run` or `enroll` is already using {home}; stop it first")
        yield


def is_running(home: Path) -> bool:
    with open_private(home / _RUN_LOCK) as file:
        return not try_lock(file, fcntl.LOCK_SH, patience_s=0)
