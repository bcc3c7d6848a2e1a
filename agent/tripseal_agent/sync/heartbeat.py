"""Tell the collector how things are, and compare what it holds with what we believe it holds."""

import logging
import time
from collections.abc import Callable
from pathlib import Path

import msgspec

from tripseal_protocol.entry import DAY_MS
from tripseal_protocol.envelope import encode_envelope, sign
from tripseal_protocol.errors import Refusal
from tripseal_protocol.messages import HEARTBEAT_PATH, HEARTBEAT_TYPE, Health, Heartbeat, HeartbeatReply

from ..config import Config
from ..identity import SOFTWARE, load_key
from ..store import Store
from .transport import BadTransport, Rejected, Transport
from .witness import MAX_SEQ, Witness

_MAX_COUNT = 2**62

log = logging.getLogger(__name__)


def rollback_warning(store: Store) -> str | None:
    """Stays until the next enrolment, since the chain does not mend when our numbers catch up."""
    return store.notes.get(f"rollback/{store.enrolment.chain}", str)


class Heart:
    def __init__(self, home: Path, store: Store, config: Config, health: Callable[[], Health]) -> None:
        self._home, self._store, self._config, self._health = home, store, config, health
        self._counter = 0
        self._witness = Witness(home, store, store.enrolment)

    def beat(self, transport: Transport) -> int:
        """Returns how many delivered reports the collector has lost, which are now queued again."""
        try:
            reply = self._post(transport)
        except Rejected as error:
            # Our clock was set back, or another process has spoken since.
            if error.reason != Refusal.STALE_HEARTBEAT or not 0 <= (error.counter or 0) < _MAX_COUNT - 1:
                raise
            self._counter = error.counter or 0
            reply = self._post(transport)
        seqs = [reply.last_seq, *(seq for gap in reply.missing for seq in gap)]
        if not all(0 <= seq < MAX_SEQ for seq in seqs) or not 0 <= reply.time_ms < _MAX_COUNT:
            raise BadTransport(f"the heartbeat's reply from {self._store.enrolment.url} makes no sense")
        self._notice_rollback(reply)
        lost = self._requeue_lost(reply)
        # Old by both clocks, so that neither can empty the store by running ahead.
        now_ms = min(reply.time_ms, time.time_ns() // 10**6)
        self._store.queue.prune(now_ms - self._config.keep_delivered_days * DAY_MS)
        return lost

    def _post(self, transport: Transport) -> HeartbeatReply:
        enrolment, tally = self._store.enrolment, self._store.queue.tally()
        now_ms = max(0, time.time_ns() // 10**6)
        self._counter = max(self._counter + 1, now_ms)
        heartbeat = Heartbeat(
            device=enrolment.device,
            counter=self._counter,
            time_ms=now_ms,
            software=SOFTWARE,
            interval_s=self._config.heartbeat_interval_s,
            last_seq=self._store.queue.last_seq(enrolment.chain),
            pending=tally.pending,
            oldest_pending_ms=tally.oldest_pending_ms,
            set_aside=tally.set_aside,
            health=self._health(),
        )
        envelope = sign(load_key(self._home, enrolment.chain), HEARTBEAT_TYPE, msgspec.json.encode(heartbeat))
        return transport.post(HEARTBEAT_PATH, encode_envelope(envelope), HeartbeatReply)

    def _notice_rollback(self, reply: HeartbeatReply) -> None:
        chain = self._store.enrolment.chain
        last_seq = self._store.queue.last_seq(chain)
        if reply.last_seq > last_seq and not rollback_warning(self._store):
            warning = (
                f"the collector holds this key's reports up to number {reply.last_seq}, but this folder had "
                f"sealed only {last_seq}. It was restored from an older copy, or another device uses a copy "
                "of it. New reports will be refused as forks: enrol again with a new token"
            )
            log.error("%s", warning)
            self._store.notes.put(f"rollback/{chain}", warning)

    def _requeue_lost(self, reply: HeartbeatReply) -> int:
        lacking = [*reply.missing, (reply.last_seq + 1, MAX_SEQ)]
        queue, chain = self._store.queue, self._store.enrolment.chain
        lost = queue.requeue_delivered(chain, lacking)
        if lost:
            log.warning("The collector no longer has %d delivered report(s); sending them again", lost)
            self._witness.log_changed(
                next(filter(None, (queue.receipt(chain, *gap) for gap in lacking[::-1])), None)
            )
        return lost
