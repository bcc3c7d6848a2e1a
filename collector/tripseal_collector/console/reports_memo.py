"""Results that hold until the log grows, computed away from the threads that answer requests."""

import logging
import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Generic, TypeVar

from tripseal_collector.storage.database import Unavailable
from tripseal_collector.times import now_ms
from tripseal_protocol.errors import TripsealError

logger = logging.getLogger(__name__)

Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value")

MOST_QUEUED = 64
MOST_KEPT = 256


class Working(TripsealError):
    def __init__(self) -> None:
        super().__init__("The figures are still being computed. Ask again in a few seconds.")


@dataclass(frozen=True)
class Computed(Generic[Value]):
    outcome: Value | TripsealError
    log_size: int  # it covers at least so many entries
    began_ms: int
    took_s: float

    @property
    def value(self) -> Value:
        if isinstance(self.outcome, TripsealError):
            raise self.outcome.with_traceback(None)
        return self.outcome


class Memo(Generic[Key, Value]):
    """One computation at a time for a key. Past `most_weight`, the least recently used results go."""

    def __init__(
        self,
        compute: Callable[[Key], Value],
        log_size: Callable[[], int],
        weigh: Callable[[Value], int],
        most_weight: int,
        workers: int,
    ) -> None:
        self._compute, self._log_size, self._weigh, self._most_weight = compute, log_size, weigh, most_weight
        self._turns = threading.Semaphore(workers)
        self._changed = threading.Condition()
        self._kept: OrderedDict[Key, Computed[Value]] = OrderedDict()
        self._running: dict[Key, list[Computed[Value]]] = {}  # the list receives the result

    def kept(self, key: Key) -> Computed[Value] | None:
        """The last result, however old."""
        with self._changed:
            if key in self._kept:
                self._kept.move_to_end(key)
            return self._kept.get(key)

    def current(self, key: Key, size: int, wait_s: float | None) -> Computed[Value] | None:
        """A result that covers `size` entries. If it takes too long, None, and the work goes on."""
        deadline_s = None if wait_s is None else time.monotonic() + wait_s
        with self._changed:
            found = self.kept(key)
            while found is None or found.log_size < size:
                if key not in self._running and len(self._running) >= MOST_QUEUED:
                    return None
                result = self._running[key] if key in self._running else self._start(key)
                left_s = None if deadline_s is None else deadline_s - time.monotonic()
                if not self._changed.wait_for(result.__len__, left_s):
                    return None
                if isinstance((found := result[0]).outcome, Unavailable | Working):
                    break
            return found

    def _start(self, key: Key) -> list[Computed[Value]]:
        # A daemon, so that a long computation does not hold up a stop.
        threading.Thread(target=self._work, args=(key,), name="report", daemon=True).start()
        return self._running.setdefault(key, [])

    def _work(self, key: Key) -> None:
        with self._turns:
            computed = self._attempt(key)
        with self._changed:
            self._running.pop(key).append(computed)
            if not isinstance(computed.outcome, Unavailable | Working):  # which may pass at any moment
                self._keep(key, computed)
            self._changed.notify_all()

    def _attempt(self, key: Key) -> Computed[Value]:
        size, began_ms, began_s = 0, now_ms(), time.monotonic()
        outcome: Value | TripsealError
        try:
            size = self._log_size()
            outcome = self._compute(key)
        except TripsealError as error:
            # Its frames would keep the whole computation in memory.
            error.__context__ = error.__cause__ = None
            outcome = error.with_traceback(None)
        except Exception:
            logger.exception("A computation failed")
            outcome = TripsealError("Tripseal failed while computing this. The server's log has the details.")
        return Computed(outcome, size, began_ms, time.monotonic() - began_s)

    def _keep(self, key: Key, computed: Computed[Value]) -> None:
        self._kept[key] = computed
        self._kept.move_to_end(key)
        while len(self._kept) > MOST_KEPT or (len(self._kept) > 1 and self._weight() > self._most_weight):
            self._kept.popitem(last=False)

    def _weight(self) -> int:
        outcomes = (each.outcome for each in self._kept.values())
        return sum(self._weigh(each) for each in outcomes if not isinstance(each, TripsealError))
