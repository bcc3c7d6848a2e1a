"""When to try next. Times are monotonic, so a clock that jumps changes nothing."""

import random

from .transport import BadTransport, Rejected

FIRST_RETRY_S = 2
LONGEST_RETRY_S = 300
# A refusal waits for a person at the collector, and each try costs mobile data.
LONGEST_REFUSED_RETRY_S = 3_600


class Schedule:
    def __init__(self, interval_s: float) -> None:
        self._interval_s = interval_s
        self._not_before_s = float("-inf")
        self.due_s = float("-inf")
        self.failures = 0

    def hurry(self) -> None:
        """Cut a back-off short, but never a wait that the collector asked for."""
        self.due_s = self._not_before_s

    def after(self, failure: Exception | None, now_s: float) -> None:
        # Jitter keeps a fleet that lost its collector together from coming back together.
        if failure is None:
            self.failures = 0
            self.due_s = now_s + self._interval_s * random.uniform(0.9, 1)
            return
        longest_s = LONGEST_REFUSED_RETRY_S if isinstance(failure, Rejected) else LONGEST_RETRY_S
        wait_s = min(longest_s, FIRST_RETRY_S * 2 ** min(self.failures, 20)) * random.uniform(0.5, 1)
        self.failures += 1
        self._not_before_s = now_s + (failure.retry_after_s if isinstance(failure, BadTransport) else 0)
        self.due_s = self._not_before_s + wait_s
