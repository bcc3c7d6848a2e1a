"""Which agents' requests are taken on. The rest are told at once when to come back.

A request holds a place from its headers until its reply. Used from the event loop alone.
"""

import asyncio
import random
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass, field

from fastapi import Request

from tripseal_protocol.messages import Problem

from .bodies import Declined, read_body

PLACES = 256
HELD_BYTES = 16 * 2**20
SLOW_AFTER_S = 2.0
# Spread out, so that those turned away together do not come back together.
RETRY_AFTER_S = (5, 15)


def busy() -> Declined:
    problem = Problem("busy", "the collector has more requests than it can take on; try again")
    return Declined(503, problem, {"Retry-After": str(random.randint(*RETRY_AFTER_S))})


@dataclass(eq=False)
class _Place:
    arriving: asyncio.Timeout | None  # ends the wait for the body; None once that is whole
    since_s: float = field(default_factory=time.monotonic)
    held_bytes: int = 0


class Admission:
    def __init__(self) -> None:
        self._places: set[_Place] = set()
        self._held_bytes = 0

    @asynccontextmanager
    async def body(self, request: Request, limit: int) -> AsyncIterator[bytes]:
        self._make_room(places=1, size=min(int(request.headers.get("content-length", 0)), limit))
        ousting = asyncio.timeout(None)
        self._places.add(place := _Place(ousting))
        try:
            try:
                async with ousting:
                    body = await read_body(request, limit, lambda size: self._hold(place, size))
            except TimeoutError:
                raise busy() from None
            place.arriving = None
            yield body
        finally:
            self._free(place)

    def _hold(self, place: _Place, size: int) -> None:
        self._make_room(places=0, size=size)
        if place not in self._places:
            raise busy()
        place.held_bytes += size
        self._held_bytes += size

    def _make_room(self, places: int, size: int) -> None:
        """A slow sender may take its time only while nobody needs its place."""
        while len(self._places) + places > PLACES or self._held_bytes + size > HELD_BYTES:
            now_s = time.monotonic()
            slow = [each for each in self._places if each.arriving and now_s - each.since_s > SLOW_AFTER_S]
            if len(self._places) + places <= PLACES:  # only bytes are short
                slow = [each for each in slow if each.held_bytes]
            if not slow:
                raise busy()
            slowest = min(slow, key=lambda each: (each.held_bytes / (now_s - each.since_s), each.since_s))
            self._free(slowest)
            assert slowest.arriving
            slowest.arriving.reschedule(0)

    def _free(self, place: _Place) -> None:
        if place in self._places:
            self._places.remove(place)
            self._held_bytes -= place.held_bytes
