"""Building a copy of a log from its entries, believing none of them.

Each content must hash to its leaf's digest and be what its leaf says it is. Each report must be signed by
a key that was enrolled and in good standing at that point in the log, and must fit that key's chain.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import groupby, islice
from typing import NamedTuple

from sqlalchemy import Connection, exc

from tripseal_collector.fleet.chain import Chain, Link
from tripseal_collector.fleet.signers import Signers
from tripseal_protocol.batch import MAX_ENVELOPE_BYTES, inflate
from tripseal_protocol.codec import decode, digest
from tripseal_protocol.entry import Entry, days_of, decode_entry, report_entry
from tripseal_protocol.envelope import Envelope, decode_envelope
from tripseal_protocol.errors import Refusal, Refused, TripsealError
from tripseal_protocol.keys import PublicKey
from tripseal_protocol.report import Report, open_report

from .append import append
from .contents import CONTENTS, MAX_CONTENT_BYTES, Enrolment, TableRows
from .records import Record, SignedReport, entry_of
from .tree import log_size

REPORTS_AT_ONCE = 100
MAX_TABLE_COLUMNS = 100


class Unsound(TripsealError):
    """The message names the culprit."""


class _Given(NamedTuple):
    position: int
    leaf: bytes
    entry: Entry
    packed: bytes | None

    @property
    def batched(self) -> bool:
        return self.packed is None or self.entry.kind == "report"


def replay(connection: Connection, given: Iterable[tuple[bytes, bytes | None]]) -> None:
    """Append each leaf and its content, or None for one that is withheld, to a copy of the entries before."""
    for batched, run in groupby(_numbered(given, log_size(connection)), key=lambda each: each.batched):
        while some := list(islice(run, REPORTS_AT_ONCE if batched else 1)):
            records = _reports(connection, some) if batched else [_other(some[0])]
            try:
                append(connection, records)
            except exc.IntegrityError:
                raise Unsound(f"Log entry {some[0].position} enrols a key a second time.") from None


@contextmanager
def _blaming(position: int, what: str) -> Iterator[None]:
    try:
        yield
    except Refused as refusal:
        raise Unsound(f"Log entry {position} ({what}) is unsound: {refusal.detail}.") from None


def _numbered(given: Iterable[tuple[bytes, bytes | None]], start: int) -> Iterator[_Given]:
    for position, (leaf, packed) in enumerate(given, start):
        with _blaming(position, "its leaf"):
            entry = decode_entry(leaf)
        yield _Given(position, leaf, entry, packed)


def _other(given: _Given) -> Record:
    with _blaming(given.position, given.entry.kind):
        data = inflate(given.packed or b"", MAX_CONTENT_BYTES)[0]
        content = decode(data, CONTENTS[given.entry.kind], "content")
        _check_leaf(given.entry, entry_of(content, digest(data), given.entry.time_ms))
        if isinstance(content, Enrolment):
            PublicKey(content.public_key)
        if isinstance(content, TableRows) and len(content.key) > MAX_TABLE_COLUMNS:
            raise Refused(Refusal.TOO_LARGE, f"its key has over {MAX_TABLE_COLUMNS} columns")
    return Record(given.entry, given.packed or b"", content, given.leaf)


def _reports(connection: Connection, some: list[_Given]) -> list[Record]:
    envelopes: dict[int, Envelope] = {}
    for given in some:
        if given.packed is not None:
            with _blaming(given.position, "a report"):
                envelopes[given.position] = decode_envelope(inflate(given.packed, MAX_ENVELOPE_BYTES)[0])
    signers = Signers(connection, (envelope.keyid for envelope in envelopes.values()))
    signed = {
        given.position: _opened(given, envelopes[given.position], signers)
        for given in some
        if given.position in envelopes
    }
    _check_chains(connection, [(given, signed[given.position]) for given in some if given.position in signed])
    return [Record(g.entry, g.packed or b"", signed.get(g.position), g.leaf) for g in some]


def _opened(given: _Given, envelope: Envelope, signers: Signers) -> SignedReport:
    with _blaming(given.position, "a report"):
        signer = signers[envelope.keyid]
    with _blaming(given.position, f"a report of {signer.device}"):
        report = open_report(envelope, signer.key)
    with _blaming(given.position, _named(report)):
        signer.check_speaks_for(report.device)
        signer.check_may_add(report)
        days = days_of(report.recording)
        _check_leaf(
            given.entry, report_entry(envelope.keyid, digest(envelope.payload), days, given.entry.time_ms)
        )
    return SignedReport(envelope.keyid, report)


def _check_chains(connection: Connection, reports: list[tuple[_Given, SignedReport]]) -> None:
    by_key = defaultdict(list)
    for given, (keyid, report) in reports:
        by_key[keyid].append((given, report))
    for keyid, own in by_key.items():
        chain = Chain()
        chain.load_around(connection, keyid, [report.seq for _, report in own])
        for given, report in own:
            with _blaming(given.position, _named(report)):
                chain.add(report.seq, Link(given.entry.digest, report.prev, given.position))


def _named(report: Report) -> str:
    return f"report {report.seq} of {report.device}"


def _check_leaf(logged: Entry, expected: Entry) -> None:
    if logged.digest != expected.digest:
        raise Refused(Refusal.BAD_PROOF, "its content is not the one that was logged")
    if logged != expected:
        raise Refused(Refusal.BAD_PROOF, "its leaf files it under other names or days than its content has")
