"""Progress of a long import. A thread speaks up in the stages that count no rows."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from .shared import tell

POLL_S = 0.25


@contextmanager
def showing_progress(every_s: float) -> Iterator[Callable[[str, int], None]]:
    """Yields a function to call with a file's name and its rows read so far."""
    started_s = told_s = time.monotonic()
    done = threading.Event()

    def tell_after(silence_s: float, message: str) -> None:
        nonlocal told_s
        if time.monotonic() - told_s >= silence_s:
            told_s = time.monotonic()
            tell(message)

    def fill_silences() -> None:
        while not done.wait(POLL_S):
            tell_after(2 * every_s, f"Still working, after {time.monotonic() - started_s:.0f} s…")

    thread = threading.Thread(target=fill_silences, daemon=True)
    thread.start()
    try:
        yield lambda name, rows: tell_after(every_s, f"{name}: {rows:,} rows read…")
    finally:
        done.set()
        thread.join()
