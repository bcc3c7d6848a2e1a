"""A round of sync for one enrolment: its reports and, for the current one, a heartbeat."""

import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import msgspec

from tripseal_protocol.errors import TripsealError
from tripseal_protocol.messages import Health

from ..config import Config
from ..identity import Enrolment, read_enrolments
from ..store import Store, StoreError
from .delivery import Delivery
from .heartbeat import Heart
from .transport import Transport
from .witness import Witness


class SyncState(msgspec.Struct, frozen=True):
    last_success_ms: int | None = None
    error: str | None = None


def sync_state(store: Store, enrolment: Enrolment) -> SyncState:
    return store.notes.get(f"sync/{enrolment.chain}", SyncState) or SyncState()


class Link:
    def __init__(self, home: Path, store: Store, config: Config, enrolment: Enrolment, heart: Heart | None):
        self._home, self._store, self._config, self._heart = home, store, config, heart
        self._enrolment = enrolment
        self._last_success_ms: int | None = None
        self.delivery = Delivery(store.queue, enrolment, Witness(home, store, enrolment))

    def sync(self, *, probe: bool = False) -> TripsealError | None:
        """Returns what went wrong, having noted it for `status`."""
        failure = None
        try:
            self._round(probe)
            self._last_success_ms = time.time_ns() // 10**6
        except TripsealError as error:
            failure = error
        with suppress(StoreError):
            saved = sync_state(self._store, self._enrolment)
            success_ms = max(self._last_success_ms or 0, saved.last_success_ms or 0) or None
            state = SyncState(success_ms, str(failure) if failure else None)
            name = f"sync/{self._enrolment.chain}"
            if state.error != saved.error:
                self._store.notes.put(name, state)
            elif not failure and self._heart:
                self._store.notes.put_seldom(name, state, self.delivery.counts["delivered"])
        return failure

    def _round(self, probe: bool) -> None:
        if self._heart is None and not self.delivery.is_due():
            return
        with Transport(self._enrolment.url, self._home, self._config) as transport:
            try:
                held: TripsealError | None = self.delivery.send_all(transport, probe=probe)
            except StoreError as error:
                held = error  # a full disk is just what the heartbeat should tell
            if self._heart and self._heart.beat(transport):
                held = self.delivery.send_all(transport, probe=False)
                self._heart.beat(transport)
        if held:
            raise held


def links(home: Path, store: Store, config: Config, health: Callable[[], Health]) -> list[Link]:
    """The current enrolment comes first, so that a former collector that is gone cannot hold it up."""
    earlier = [other for other in read_enrolments(home) if other.chain != store.enrolment.chain]
    current = Link(home, store, config, store.enrolment, Heart(home, store, config, health))
    return [current, *(Link(home, store, config, enrolment, None) for enrolment in earlier)]
