"""Building a copy of a log from its entries, believing none of them.

Each content must hash to its leaf's digest and be what its leaf says it is. Each report must be signed by
a key that was enrolled and in good standing at that point in the log, and must fit that key's chain.
"""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import NamedTuple

from sqlalchemy import Connection, exc, select

from tripseal_collector.fleet.chain import Chain, Link
from tripseal_collector.fleet.signers import Signers
from tripseal_collector.storage.schema import keys
from tripseal_collector.work.workshop import InProcess, Runner
from tripseal_protocol.entry import Entry, decode_entry, tag

from .append import append
from .contents import Content, Enrolment
from .opening import Sealed, Unsound, blaming, named, open_recordings, open_unsigned
from .records import Record, SignedReport
from .tree import log_size

__all__ = ["Unsound", "replay"]

ENTRIES_AT_ONCE = 100
BYTES_AT_ONCE = 2 * 2**20


class _Given(NamedTuple):
    position: int
    leaf: bytes
    entry: Entry
    packed: bytes | None

    @property
    def has_recording(self) -> bool:
        return self.packed is not None and self.entry.kind in ("report", "track")

    @property
    def batched(self) -> bool:
        return self.packed is None or self.entry.kind == "report"


def replay(
    connection: Connection, given: Iterable[tuple[bytes, bytes | None]], runner: Runner | None = None
) -> None:
    """Append each leaf and its content, or None for one that is withheld, to a copy of the entries before."""
    signers = {
        tag("key", row.keyid): Enrolment(row.device, row.public_key, None, None)
        for row in connection.execute(select(keys))
    }
    away: deque[list[_Given]] = deque()

    def sent() -> Iterator[list[Sealed]]:
        for batch in _batches(given, log_size(connection)):
            away.append(batch)
            yield list(_sealed(batch, signers))

    for opened in (runner or InProcess()).map(open_recordings, None, sent()):
        contents = iter(opened)
        for batched, run in groupby(away.popleft(), key=lambda each: each.batched):
            if batched:
                _append_reports(connection, [(g, next(contents) if g.has_recording else None) for g in run])
                continue
            for each in run:
                packed = each.packed or b""
                content = (
                    next(contents) if each.has_recording else open_unsigned(each.position, each.entry, packed)
                )
                try:
                    append(connection, [Record(each.entry, packed, content, each.leaf)])
                except exc.IntegrityError:
                    raise Unsound(f"Log entry {each.position} enrols a key a second time.") from None


def _batches(given: Iterable[tuple[bytes, bytes | None]], start: int) -> Iterator[list[_Given]]:
    batch: list[_Given] = []
    size = 0
    for position, (leaf, packed) in enumerate(given, start):
        with blaming(position, "its leaf"):
            batch.append(_Given(position, leaf, decode_entry(leaf), packed))
        size += len(packed or b"")
        if size >= BYTES_AT_ONCE or len(batch) == ENTRIES_AT_ONCE:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def _sealed(batch: list[_Given], signers: dict[str, Enrolment]) -> Iterator[Sealed]:
    """Runs ahead of the copy, so it notes enrolments itself. A key's standing is judged later, in order."""
    for given in batch:
        position, _, entry, packed = given
        if packed is not None and entry.kind == "enrolment":
            enrolment = open_unsigned(position, entry, packed)
            assert isinstance(enrolment, Enrolment)
            signers.setdefault(entry.tags[0], enrolment)
        elif given.has_recording:
            yield Sealed(position, entry, packed or b"", signers.get(entry.tags[0]) if entry.tags else None)


def _append_reports(connection: Connection, run: list[tuple[_Given, SignedReport | Content | None]]) -> None:
    by_key = defaultdict(list)
    for given, content in run:
        if isinstance(content, SignedReport):
            by_key[content.keyid].append((given, content.report))
    signers = Signers(connection, by_key)
    seqs = {keyid: [report.seq for _, report in own] for keyid, own in by_key.items()}
    chains = Chain.around(connection, seqs)
    for keyid, own in by_key.items():
        for given, report in own:
            with blaming(given.position, named(report)):
                signers[keyid].check_speaks_for(report.device)
                signers[keyid].check_may_add(report)
                chains[keyid].add(report.seq, Link(given.entry.digest, report.prev, given.position))
    append(connection, [Record(g.entry, g.packed or b"", content, g.leaf) for g, content in run])
