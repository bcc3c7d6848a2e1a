"""The collector's clock, and times in words."""

import time
from datetime import UTC, datetime, tzinfo


def now_ms() -> int:
    return time.time_ns() // 1_000_000


def iso(time_s: float, zone: tzinfo = UTC) -> str:
    return datetime.fromtimestamp(time_s, zone).isoformat(timespec="seconds")


def duration(seconds: float) -> str:
    for unit, length in (("days", 86_400), ("h", 3_600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds // length:.0f} {unit}"
    return f"{max(seconds, 0):.0f} s"
