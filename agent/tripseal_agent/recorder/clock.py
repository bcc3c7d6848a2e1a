"""The agent's time: the monotonic clock, anchored to the latest fix. It reads no clock itself."""

from collections import deque
from datetime import UTC, datetime
from enum import Enum, auto
from statistics import median

from tripseal_calc.trip_detection import BLIND_MS
from tripseal_protocol.report import Clock

# One turn of the GPS week number, so that of a date and its rolled-over twins only one is believed.
PLAUSIBLE_FROM_MS = int(datetime(2017, 1, 1, tzinfo=UTC).timestamp() * 1000)
PLAUSIBLE_TO_MS = PLAUSIBLE_FROM_MS + 1024 * 7 * 86_400_000
_AGREE_MS = 86_400_000
_EARLY_MS = 5_000
_LATE_MS = 30_000  # a fix can be held up on its way, but cannot come before its time


class Verdict(Enum):
    FOLLOWS = auto()
    IGNORED = auto()
    JUMPED = auto()


class AgentClock:
    def __init__(self, wall_ms: int, monotonic_s: float) -> None:
        self.trust: Clock = "untrusted"
        self._anchor = (max(wall_ms, 0), monotonic_s)
        self._anchored_to_fix = False
        self._synchronised_offset_ms: float | None = None
        self._suspect_ms: int | None = None
        self._paces: deque[float] = deque(maxlen=15)  # real seconds per second of the receiver's

    @property
    def anchor_ms(self) -> int:
        """The time that it was last set to."""
        return self._anchor[0]

    @property
    def dated(self) -> bool:
        return self.trust != "untrusted"

    def time_ms(self, monotonic_s: float) -> int:
        anchor_ms, anchor_s = self._anchor
        return anchor_ms + round((monotonic_s - anchor_s) * 1000)

    def set(self, time_ms: int, monotonic_s: float) -> None:
        """To a phone's own time, which its network keeps."""
        self.trust = "system" if time_ms >= PLAUSIBLE_FROM_MS else "untrusted"
        self._anchor = (time_ms, monotonic_s)

    def observe_system(self, synchronised_ms: int | None, monotonic_s: float) -> Verdict:
        """The system's time counts only if the kernel vouches for it, and only until there is a fix."""
        if synchronised_ms is None:
            self._synchronised_offset_ms = None
            return Verdict.IGNORED
        self._synchronised_offset_ms = synchronised_ms - monotonic_s * 1000
        if self._anchored_to_fix:
            return Verdict.IGNORED
        jumped = self.trust != "system" or abs(synchronised_ms - self.time_ms(monotonic_s)) > _EARLY_MS
        self.trust, self._anchor = "system", (synchronised_ms, monotonic_s)
        return Verdict.JUMPED if jumped else Verdict.FOLLOWS

    def observe_fix(self, time_ms: int, monotonic_s: float, *, has_position: bool) -> Verdict:
        """A receiver with no position may be guessing the time, so it never sets the clock."""
        anchor_ms, anchor_s = self._anchor
        if self._anchored_to_fix and self._follows(time_ms, monotonic_s):
            self._paces.append((monotonic_s - anchor_s) * 1000 / (time_ms - anchor_ms))
            self._anchor, self._suspect_ms = (time_ms, monotonic_s), None
            return Verdict.FOLLOWS
        if not has_position or (self._anchored_to_fix and not self._confirms_jump(time_ms)):
            return Verdict.IGNORED
        self._anchor, self._anchored_to_fix, self._suspect_ms = (time_ms, monotonic_s), True, None
        self.trust = "gnss" if self._plausible(time_ms, monotonic_s) else "untrusted"
        return Verdict.JUMPED

    def _follows(self, time_ms: int, monotonic_s: float) -> bool:
        early_ms = time_ms - self.time_ms(monotonic_s)
        # In a fast replay the monotonic clock cannot tell a dropout from a jump.
        replayed = bool(self._paces) and median(self._paces) < 0.8
        return time_ms > self._anchor[0] and -_LATE_MS <= early_ms <= (BLIND_MS if replayed else _EARLY_MS)

    def _confirms_jump(self, time_ms: int) -> bool:
        """One odd time is a glitch, and an old fix sent again is stale. It takes a second that carries on."""
        suspect_ms, self._suspect_ms = self._suspect_ms, time_ms
        stale = 0 <= self._anchor[0] - time_ms <= _EARLY_MS
        return not stale and suspect_ms is not None and 0 < time_ms - suspect_ms <= _LATE_MS

    def _plausible(self, time_ms: int, monotonic_s: float) -> bool:
        if self._synchronised_offset_ms is None:
            return PLAUSIBLE_FROM_MS <= time_ms < PLAUSIBLE_TO_MS
        system_ms = self._synchronised_offset_ms + monotonic_s * 1000
        earliest_ms = max(PLAUSIBLE_FROM_MS, system_ms + _AGREE_MS - (PLAUSIBLE_TO_MS - PLAUSIBLE_FROM_MS))
        return earliest_ms <= time_ms <= system_ms + _AGREE_MS
