"""CPU time and peak memory of one piece of work, in a process of its own."""

import multiprocessing
import re
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Generic, NamedTuple, TypeVar

T = TypeVar("T")


class Cost(NamedTuple, Generic[T]):
    result: T
    cpu_s: float
    peak_mb: float


def cost_of(work: Callable[..., T], *arguments: object) -> Cost[T]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measured, work, *arguments).result()


def _measured(work: Callable[..., T], *arguments: object) -> Cost[T]:
    start_s = time.process_time()
    result = work(*arguments)
    cpu_s = time.process_time() - start_s
    # Not getrusage, whose peak a child inherits from its parent.
    (peak_kb,) = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    return Cost(result, cpu_s, int(peak_kb) / 1000)
