"""A round of sync for one enrolment: its reports and, for the current one, a heartbeat."""

import logging
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import msgspec

from tripseal_protocol.envelope import encode_envelope
from tripseal_protocol.errors import Refusal, TripsealError
from tripseal_protocol.messages import ENROL_PATH, EnrolReply, Health

from ..config import Config
from ..identity import Enrolment, read_enrolments
from ..store import Store, StoreError
from .delivery import Delivery
from .heartbeat import Heart
from .transport import BadTransport, Rejected, Transport
from .witness import MAX_SEQ, Witness

log = logging.getLogger(__name__)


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
        self._witness = Witness(home, store, enrolment)
        self.delivery = Delivery(store.queue, enrolment, self._witness)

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
                self._exchange(transport, probe)
            except Rejected as refusal:
                if refusal.reason != Refusal.UNKNOWN_KEY or not self._remind(transport):
                    raise
                self._exchange(transport, probe=False)

    def _exchange(self, transport: Transport, probe: bool) -> None:
        try:
            held: TripsealError | None = self.delivery.send_all(transport, probe=probe)
        except StoreError as error:
            held = error  # a full disk is just what the heartbeat should tell
        if self._heart and self._heart.beat(transport):
            held = self.delivery.send_all(transport, probe=False)
            self._heart.beat(transport)
        if held:
            raise held

    def _remind(self, transport: Transport) -> bool:
        """Show the collector its own statement of this enrolment. Returns whether it took it."""
        if self._enrolment.statement is None:
            return False
        try:
            transport.post(ENROL_PATH, encode_envelope(self._enrolment.statement), EnrolReply)
        except Rejected as refusal:
            if refusal.reason == Refusal.REVOKED:
                raise
            return False  # another collector answers at this URL
        except BadTransport:
            self._requeue_unasked()  # if only the reply was lost, nothing will prompt this again
            raise
        self._requeue_unasked()
        log.warning("The collector had lost this device's enrolment, as after a restore, and has it again")
        return True

    def _requeue_unasked(self) -> None:
        """What no heartbeat will ask about: the reports of replaced keys."""
        if self._heart:
            self._witness.requeue_replaced()
        else:
            self._store.queue.requeue_delivered(self._enrolment.chain, [(1, MAX_SEQ)])


def links(home: Path, store: Store, config: Config, health: Callable[[], Health]) -> list[Link]:
    """The current enrolment comes first, so that a former collector that is gone cannot hold it up."""
    earlier = [other for other in read_enrolments(home) if other.chain != store.enrolment.chain]
    current = Link(home, store, config, store.enrolment, Heart(home, store, config, health))
    return [current, *(Link(home, store, config, enrolment, None) for enrolment in earlier)]
