"""Sync on a thread of its own, so that the network never holds up recording."""

import logging
import threading
import time
from collections.abc import Callable
from pathlib import Path

from tripseal_protocol.messages import Health

from ..config import Config
from ..store import Store
from .link import Link, links
from .schedule import Schedule

LAST_ATTEMPT_S = 5

log = logging.getLogger(__name__)


class BackgroundSync:
    def __init__(self, home: Path, store: Store, config: Config, health: Callable[[], Health]) -> None:
        self._schedules = {
            link: Schedule(config.heartbeat_interval_s) for link in links(home, store, config, health)
        }
        self._woken = threading.Event()
        self._stopping = False
        self._thread = threading.Thread(target=self._run, name="sync", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def wake(self) -> None:
        """Sync now, as when a report has been sealed."""
        self._woken.set()

    def stop(self, patience_s: float = LAST_ATTEMPT_S) -> None:
        """Make a last attempt. If it takes too long it is abandoned, which loses nothing."""
        self._stopping = True
        self.wake()
        if self._thread.is_alive():
            self._thread.join(patience_s)

    def _run(self) -> None:
        while True:
            last = self._stopping
            for link, schedule in self._schedules.items():
                if last:
                    schedule.hurry()
                if schedule.due_s <= time.monotonic():
                    self._attempt(link, schedule)
            if last:
                return
            due_s = min(schedule.due_s for schedule in self._schedules.values())
            if self._woken.wait(max(0, due_s - time.monotonic())):
                self._woken.clear()
                for schedule in self._schedules.values():
                    schedule.hurry()

    def _attempt(self, link: Link, schedule: Schedule) -> None:
        failure: Exception | None
        try:
            failure = link.sync(probe=schedule.failures > 0)
        except Exception as error:  # nobody is there to restart the thread
            log.exception("Sync failed unexpectedly, and will be tried again")
            failure = error
        if failure and not schedule.failures:
            log.warning("Sync is held up, and reports stay queued: %s", failure)
        elif schedule.failures and not failure:
            log.info("Sync works again")
        schedule.after(failure, time.monotonic())
