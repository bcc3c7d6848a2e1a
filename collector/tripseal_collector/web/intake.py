"""The one thread that works for agents, so that however many call, the console keeps its own.

Batches that wait together are stored in one transaction: the busier it is, the less each costs.
"""

import asyncio
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple, TypeVar

from tripseal_collector.fleet.ingest import ingest_together
from tripseal_collector.home import Collector
from tripseal_protocol.errors import Refused
from tripseal_protocol.messages import BatchReply

from .admission import busy

T = TypeVar("T")
# Well within the minute for which an agent waits, so that no work is done for one that has gone.
LONGEST_WAIT_S = 20.0
QUIET_AFTER_S = 0.25
# In a crowd, a batch waits this long for others to share its commit. A lone caller never does.
GATHER_S = 0.025


class _Waiting(NamedTuple):
    body: bytes
    since_s: float
    reply: Future[BatchReply]


class Intake:
    def __init__(self, collector: Collector) -> None:
        self._collector = collector
        self._thread = ThreadPoolExecutor(1, "intake")
        self._batches: deque[_Waiting] = deque()
        self._crowded = False
        self._unanswered = 0
        self._answered_s = float("-inf")

    def is_quiet(self) -> bool:
        return not self._unanswered and time.monotonic() - self._answered_s > QUIET_AFTER_S

    def close(self) -> None:
        self._thread.shutdown()

    async def take_batch(self, body: bytes) -> BatchReply:
        self._batches.append(waiting := _Waiting(body, time.monotonic(), Future()))
        self._thread.submit(self._store_batches)
        return await self._answer(waiting.reply)

    async def take_message(self, take: Callable[[Collector, bytes], T], body: bytes) -> T:
        since_s = time.monotonic()

        def work() -> T:
            if _overdue(since_s):
                raise busy()
            return take(self._collector, body)

        return await self._answer(self._thread.submit(work))

    async def _answer(self, reply: Future[T]) -> T:
        self._unanswered += 1
        try:
            return await asyncio.wrap_future(reply)
        finally:
            self._unanswered -= 1
            self._answered_s = time.monotonic()

    def _store_batches(self) -> None:
        if not self._batches:  # an earlier call took them all
            return
        if self._crowded:
            time.sleep(max(self._batches[0].since_s + GATHER_S - time.monotonic(), 0))
        taken: list[Future[BatchReply]] = []
        try:
            answers = ingest_together(self._collector, self._bodies(taken))
        except Exception as error:  # each request's handler reports it
            for reply in taken:
                reply.set_exception(error)
            return
        self._crowded = len(taken) > 1
        for reply, answer in zip(taken, answers, strict=True):
            if isinstance(answer, Refused):
                reply.set_exception(answer)
            else:
                reply.set_result(answer)

    def _bodies(self, taken: list[Future[BatchReply]]) -> Iterator[bytes]:
        while self._batches:
            body, since_s, reply = self._batches.popleft()
            if not reply.set_running_or_notify_cancel():
                continue
            if _overdue(since_s):
                reply.set_exception(busy())
            else:
                taken.append(reply)
                yield body


def _overdue(since_s: float) -> bool:
    return time.monotonic() - since_s > LONGEST_WAIT_S
