"""Taking in a batch of reports: check each, commit, and only then sign receipts.

One bad report never affects the others. Sending a report again gets a receipt for the entry that it has.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from msgspec.structs import replace
from sqlalchemy import Connection

from tripseal_collector.home import Collector
from tripseal_collector.log.append import append
from tripseal_collector.log.records import Record, SignedReport
from tripseal_collector.log.tree import log_size, receipts
from tripseal_collector.storage.database import upsert
from tripseal_collector.storage.schema import refusals
from tripseal_collector.times import now_ms
from tripseal_protocol import batch
from tripseal_protocol.codec import digest
from tripseal_protocol.entry import days_of, report_entry
from tripseal_protocol.envelope import Envelope, decode_envelope, verified_payload
from tripseal_protocol.errors import Refused
from tripseal_protocol.messages import BatchReply, Outcome
from tripseal_protocol.report import REPORT_TYPE, Report, decode_report

from .chain import Chain, Link
from .signers import Signers

# No further batch joins a transaction that has this much, which bounds its memory and its hold on the lock.
GROUP_REPORTS = 100
GROUP_BYTES = 8 * 2**20


@dataclass
class _Arrival:
    packed: bytes
    inflated_bytes: int
    envelope: Envelope | None = None
    signed_by: str | None = None  # set once the signature holds: only then is a refusal held against the key
    report: Report | None = None
    digest: str = ""
    position: int = -1
    refusal: Refused | None = None

    @contextmanager
    def checked(self) -> Iterator[None]:
        try:
            yield
        except Refused as refusal:
            self.refusal = Refused(refusal.reason, refusal.detail)  # without the frames, and all they hold


def ingest(collector: Collector, body: bytes) -> BatchReply:
    (answer,) = ingest_together(collector, [body])
    if isinstance(answer, Refused):
        raise answer
    return answer


def ingest_together(collector: Collector, bodies: Iterable[bytes]) -> list[BatchReply | Refused]:
    """An answer for each batch drawn from `bodies`: as many as suit one transaction."""
    batches: list[list[_Arrival] | Refused] = []
    arrivals: list[_Arrival] = []
    for body in bodies:
        try:
            own = [_arrive(*member) for member in batch.split(body)]
        except Refused as refusal:
            batches.append(refusal.with_traceback(None))  # its frames hold what was inflated
            break
        batches.append(own)
        arrivals += own
        if len(arrivals) >= GROUP_REPORTS or sum(a.inflated_bytes for a in arrivals) >= GROUP_BYTES:
            break
    proofs = _take(collector, arrivals) if arrivals else {}
    return [own if isinstance(own, Refused) else _reply(own, proofs) for own in batches]


def _arrive(packed: bytes, content: bytes) -> _Arrival:
    arrival = _Arrival(packed, len(content))
    with arrival.checked():
        arrival.envelope = decode_envelope(content)
    return arrival


def _take(collector: Collector, arrivals: list[_Arrival]) -> dict[int, str]:
    """The receipts, by position."""
    with collector.database.reading() as connection:
        signers = Signers(connection, (a.envelope.keyid for a in arrivals if a.envelope))
    for arrival in arrivals:
        with arrival.checked():
            _open(arrival, signers)
    if signed := [arrival for arrival in arrivals if arrival.signed_by]:
        with collector.database.writing() as connection:
            _store(connection, signed)
            _note_refusals(connection, signed)
    if stored := [arrival.position for arrival in arrivals if not arrival.refusal]:
        with collector.database.reading() as connection:
            return receipts(connection, collector.key, stored)
    return {}


def _reply(arrivals: list[_Arrival], proofs: dict[int, str]) -> BatchReply:
    return BatchReply([_refused(a.refusal) if a.refusal else Outcome(proofs[a.position]) for a in arrivals])


def _open(arrival: _Arrival, signers: Signers) -> None:
    if arrival.envelope:
        signer = signers[arrival.envelope.keyid]
        payload = verified_payload(arrival.envelope, signer.key, REPORT_TYPE)
        arrival.signed_by = signer.key.keyid
        report = decode_report(payload)
        signer.check_speaks_for(report.device)
        # The readings are stored as they were sent, so their decoded copy can go at once.
        arrival.report = replace(report, recording=replace(report.recording, columns={}))
        arrival.digest = digest(payload)


def _store(connection: Connection, arrivals: list[_Arrival]) -> None:
    opened = [(a, a.signed_by, a.report) for a in arrivals if a.signed_by and a.report]
    seqs = defaultdict(list)
    for _, keyid, report in opened:
        seqs[keyid].append(report.seq)
    # Read again under the write lock, so that a revocation cannot be overtaken.
    signers = Signers(connection, seqs)
    chains = Chain.around(connection, seqs)
    size, time_ms = log_size(connection), now_ms()
    records: list[Record] = []
    for arrival, keyid, report in opened:
        if (position := chains[keyid].position_of(report.seq, arrival.digest)) is not None:
            arrival.position = position
            continue
        with arrival.checked():
            signers[keyid].check_may_add(report)
            arrival.position = size + len(records)
            chains[keyid].add(report.seq, Link(arrival.digest, report.prev, arrival.position))
            entry = report_entry(keyid, arrival.digest, days_of(report.recording), time_ms)
            records.append(Record(entry, arrival.packed, SignedReport(keyid, report)))
    append(connection, records)


def _note_refusals(connection: Connection, arrivals: list[_Arrival]) -> None:
    latest = {(a.signed_by, a.refusal.reason.value): a.refusal.detail for a in arrivals if a.refusal}
    rows = [
        {"keyid": keyid, "reason": reason, "detail": detail, "last_ms": now_ms()}
        for (keyid, reason), detail in latest.items()
    ]
    upsert(connection, refusals, rows)


def _refused(refusal: Refused) -> Outcome:
    return Outcome(reason=refusal.reason.value, detail=refusal.detail, permanent=refusal.reason.permanent)
