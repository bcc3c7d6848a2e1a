"""A year's rows and items stay alive and form no cycles, so searching them for garbage is time lost."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

# Young cycles are still freed. The whole heap is searched once in about 500 million allocations.
THRESHOLDS = 200_000, 10, 250


@contextmanager
def rarely_collected() -> Iterator[None]:
    before = gc.get_threshold()
    gc.set_threshold(*THRESHOLDS)
    try:
        yield
    finally:
        gc.set_threshold(*before)
