"""Asks the kernel whether the system clock is synchronised."""

import ctypes
import sys
import time

_TIME_ERROR = 5
_TIMEX_BYTES = 512  # more than any struct timex; all zero, it changes nothing
_LIBC = ctypes.CDLL(None)


def synchronised_time_ms() -> int | None:
    # Android kills an app that makes this call.
    if hasattr(sys, "getandroidapilevel") or not hasattr(_LIBC, "adjtimex"):
        return None
    state = _LIBC.adjtimex(ctypes.create_string_buffer(_TIMEX_BYTES))
    return time.time_ns() // 10**6 if 0 <= state < _TIME_ERROR else None
