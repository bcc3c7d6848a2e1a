"""Hold the collector to its word: a log may grow, but never shrink or change.

The newest receipt from each collector is kept. One that contradicts it, or a heartbeat's reply that lacks
delivered reports, means a restore or a rewrite. The signed promise that was broken is then put in a file.
"""

import logging
from base64 import b64decode
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from tripseal_protocol.codec import digest
from tripseal_protocol.durable import write_private
from tripseal_protocol.errors import Refused
from tripseal_protocol.merkle import Range, inclusion_ranges, leaf_hash, node_hash
from tripseal_protocol.receipt import open_receipt

from ..identity import Enrolment, read_enrolments
from ..store import Store

MAX_SEQ = 2**31
_EVIDENCE = "contradicted-{}.tlog-proof"

log = logging.getLogger(__name__)


def contradiction_warnings(home: Path) -> Iterator[str]:
    for path in sorted(home.glob(_EVIDENCE.format("*"))):
        yield (
            "the collector's log has shrunk or changed, as after a restore; the reports still kept here are "
            f"sent again. Show the operator or verifier its earlier receipt, {path}, then delete that file"
        )


class Witness:
    def __init__(self, home: Path, store: Store, enrolment: Enrolment) -> None:
        self._home, self._store, self._enrolment = home, store, enrolment
        self._note = f"receipt/{enrolment.log_key.fingerprint}"

    def held(self) -> str | None:
        """Ask before a request: a receipt that another process gets meanwhile may rightly be newer."""
        return self._store.notes.get(self._note, str)

    def compare(self, held: str | None, receipts: list[str]) -> None:
        """`receipts` are from one reply, and have been checked against the pinned key."""
        if held and any(self._contradicts(held, receipt) for receipt in receipts):
            self.log_changed(held)
        if receipts:
            self._store.notes.put(self._note, receipts[-1])

    def log_changed(self, held: str | None) -> None:
        if held:
            path = self._home / _EVIDENCE.format(digest(held.encode())[:12])
            log.warning("The collector's log has shrunk or changed. Its earlier receipt is kept as %s", path)
            with suppress(OSError):  # sending again matters more
                write_private(path, held.encode())
        self._store.notes.put(self._note, None)  # so that one change is reported once
        self.requeue_replaced()

    def requeue_replaced(self) -> None:
        """A replaced key has no heartbeat to ask with, and sending twice is harmless."""
        for earlier in read_enrolments(self._home)[:-1]:
            if earlier.collector_key == self._enrolment.collector_key:
                self._store.queue.requeue_delivered(earlier.chain, [(1, MAX_SEQ)])

    def _contradicts(self, held: str, newer: str) -> bool:
        try:
            before, after = self._subtrees(held), self._subtrees(newer)
        except Refused:
            return False  # ours was damaged on the card, and proves nothing
        shrunk = max(end for _, end in after) < max(end for _, end in before)
        return shrunk or any(before[span] != after[span] for span in before.keys() & after.keys())

    def _subtrees(self, text: str) -> dict[Range, bytes]:
        """The hash of each range of leaves that a receipt shows, from its own leaf up to the root."""
        position, _, checkpoint = open_receipt(text, self._enrolment.log_key)
        _, extra, _, *path = text.partition("\n\n")[0].split("\n")
        ours, value = (position, position + 1), leaf_hash(b64decode(extra.removeprefix("extra ")))
        hashes = {ours: value}
        for span, line in zip(inclusion_ranges(position, checkpoint.size), path, strict=True):
            sibling = hashes[span] = b64decode(line)
            value = node_hash(value, sibling) if span > ours else node_hash(sibling, value)
            ours = min(ours[0], span[0]), max(ours[1], span[1])
            hashes[ours] = value
        return hashes
