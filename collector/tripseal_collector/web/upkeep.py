"""Work that the server does between requests, so that no reader has to catch up on it."""

import asyncio
import logging
import threading
import time
from collections.abc import AsyncIterator, Callable
from contextlib import AbstractAsyncContextManager, asynccontextmanager

from tripseal_collector.fleet.summaries import summarise_some
from tripseal_collector.home import Collector
from tripseal_collector.log.tree import log_size
from tripseal_collector.phones.moving import Need, move_fixes
from tripseal_collector.storage.database import Unavailable
from tripseal_protocol.errors import TripsealError
from tripseal_protocol.sd_notify import Watchdog

from .intake import Intake

logger = logging.getLogger(__name__)

IDLE_S = 2
PHONES_EVERY_S = 60
SUMMARIES_AT_ONCE = 25


def upkeep(collector: Collector, intake: Intake) -> Callable[[object], AbstractAsyncContextManager[None]]:
    @asynccontextmanager
    async def lifespan(_app: object) -> AsyncIterator[None]:
        stop = threading.Event()
        worker = threading.Thread(target=_keep_up, args=(collector, intake, stop), name="upkeep", daemon=True)
        worker.start()
        vouching = asyncio.create_task(_vouch(collector))
        try:
            yield
        finally:
            vouching.cancel()
            stop.set()
            await asyncio.to_thread(worker.join)
            await asyncio.to_thread(intake.close)

    return lifespan


async def _vouch(collector: Collector) -> None:
    """Feeds systemd's watchdog for as long as the server's loop turns and the database answers."""

    def read() -> None:
        with collector.database.reading() as connection:
            log_size(connection)

    watchdog = Watchdog()
    while True:
        if watchdog.due:
            try:
                await asyncio.to_thread(read)
            except Unavailable as error:
                logger.error("%s", error)
            else:
                watchdog.feed()
        await asyncio.sleep(1)


def _keep_up(collector: Collector, intake: Intake, stop: threading.Event) -> None:
    phones_due_s = 0.0
    while not stop.wait(IDLE_S):
        try:
            if time.monotonic() >= phones_due_s:
                phones_due_s = time.monotonic() + PHONES_EVERY_S
                move_fixes(collector.database, Need.UPKEEP)
            # Agents come first. While they keep calling, one lot a turn still keeps the totals moving.
            while summarise_some(collector.database, SUMMARIES_AT_ONCE):
                if stop.is_set() or not intake.is_quiet():
                    break
        except TripsealError as error:
            logger.error("%s", error)
