"""Taking in a batch of reports: check each, commit, and only then sign receipts.

One bad report never affects the others. Sending a report again gets a receipt for the entry that it has.
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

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


@dataclass
class _Arrival:
    packed: bytes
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
            self.refusal = refusal


def ingest(collector: Collector, body: bytes) -> BatchReply:
    arrivals = []
    for packed, content in batch.split(body):
        arrivals.append(arrival := _Arrival(packed))
        with arrival.checked():
            arrival.envelope = decode_envelope(content)
    with collector.database.reading() as connection:
        signers = Signers(connection, (a.envelope.keyid for a in arrivals if a.envelope))
    for arrival in arrivals:
        with arrival.checked():
            _open(arrival, signers)
    if signed := [arrival for arrival in arrivals if arrival.signed_by]:
        with collector.database.writing() as connection:
            _store(connection, signed)
            _note_refusals(connection, signed)
    proofs = {}
    if stored := [arrival.position for arrival in arrivals if not arrival.refusal]:
        with collector.database.reading() as connection:
            proofs = receipts(connection, collector.key, stored)
    return BatchReply([_refused(a.refusal) if a.refusal else Outcome(proofs[a.position]) for a in arrivals])


def _open(arrival: _Arrival, signers: Signers) -> None:
    if arrival.envelope:
        signer = signers[arrival.envelope.keyid]
        payload = verified_payload(arrival.envelope, signer.key, REPORT_TYPE)
        arrival.signed_by = signer.key.keyid
        report = decode_report(payload)
        signer.check_speaks_for(report.device)
        arrival.report, arrival.digest = report, digest(payload)


def _store(connection: Connection, arrivals: list[_Arrival]) -> None:
    opened = [(a, a.signed_by, a.report) for a in arrivals if a.signed_by and a.report]
    seqs = defaultdict(list)
    for _, keyid, report in opened:
        seqs[keyid].append(report.seq)
    # Read again under the write lock, so that a revocation cannot be overtaken.
    signers = Signers(connection, seqs)
    chains = {keyid: Chain() for keyid in seqs}
    for keyid, chain in chains.items():
        chain.load_around(connection, keyid, seqs[keyid])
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
