"""Send one key's pending reports. Only a receipt from the pinned collector makes a report delivered."""

import logging
from collections import Counter

from tripseal_protocol.batch import MAX_BATCH_REPORTS, MAX_INFLATED_BYTES, unpack
from tripseal_protocol.codec import digest
from tripseal_protocol.errors import Refusal, Refused
from tripseal_protocol.messages import REPORTS_PATH, BatchReply, Outcome
from tripseal_protocol.receipt import check_report_receipt

from ..identity import Enrolment
from ..store.queue import Queue, Queued, Verdict
from .transport import BadTransport, Rejected, Transport, printable
from .witness import Witness

# Well under the collector's limit, so that a minute of poor signal still gets a batch through.
BATCH_BYTES = 256 * 2**10
_ABOUT_THE_KEY = (Refusal.UNKNOWN_KEY, Refusal.REVOKED)
_ABOUT_THE_BYTES = (Refusal.MALFORMED, Refusal.TOO_LARGE, Refusal.OVER_COMPRESSED)

log = logging.getLogger(__name__)


class Delivery:
    def __init__(self, queue: Queue, enrolment: Enrolment, witness: Witness) -> None:
        self._queue, self._witness = queue, witness
        self._enrolment = enrolment
        self.counts: Counter[str] = Counter()  # of reports, by the state that they were left in

    def is_due(self) -> bool:
        return bool(self._queue.waiting(self._enrolment.chain, 0, 1, BATCH_BYTES))

    def send_all(self, transport: Transport, *, probe: bool) -> Rejected | None:
        """Returns why reports stay queued, if any do. With `probe`, one report goes first, alone."""
        after_seq, held = 0, None
        limit = 1 if probe else MAX_BATCH_REPORTS
        while reports := self._queue.waiting(self._enrolment.chain, after_seq, limit, BATCH_BYTES):
            after_seq, limit = reports[-1].seq, MAX_BATCH_REPORTS
            held = self._send(transport, [report for report in reports if self._intact(report)]) or held
            if held and held.reason in _ABOUT_THE_KEY:
                break
        return held

    def _intact(self, report: Queued) -> bool:
        try:
            if digest(unpack(report.packed).payload) == report.digest:
                return True
        except Refused:
            pass
        self._settle([Verdict(report.seq, "refused", "damaged", "the report was damaged on the card")])
        return False

    def _send(self, transport: Transport, reports: list[Queued]) -> Rejected | None:
        if not reports:
            return None
        promised = self._witness.held()
        outcomes = self._post(transport, reports)
        if outcomes is None:
            half = len(reports) // 2
            first, second = self._send(transport, reports[:half]), self._send(transport, reports[half:])
            return second or first
        if len(outcomes) != len(reports):
            raise BadTransport(f"{self._enrolment.url} did not answer for each report sent")
        verdicts = [self._judge(*pair) for pair in zip(reports, outcomes, strict=True)]
        self._witness.compare(promised, [each.receipt for each in verdicts if each and each.receipt])
        self._settle([verdict for verdict in verdicts if verdict])
        if None in verdicts:
            raise BadTransport(
                f"a receipt from {self._enrolment.url} does not check against the collector's pinned key, "
                "so the report stays queued. Check that the URL still leads to the same collector"
            )
        held = [verdict for verdict in verdicts if verdict and verdict.state == "pending"]
        return Rejected(held[-1].reason or "", held[-1].detail or "") if held else None

    def _post(self, transport: Transport, reports: list[Queued]) -> list[Outcome] | None:
        """None if the batch must be split, to fit a limit or to find the one report at fault."""
        several = len(reports) > 1
        # A gzip member ends with its inflated size.
        inflated = sum(int.from_bytes(report.packed[-4:], "little") for report in reports)
        if several and inflated > MAX_INFLATED_BYTES:
            return None
        batch = b"".join(report.packed for report in reports)
        try:
            return transport.post(REPORTS_PATH, batch, BatchReply, "application/gzip").outcomes
        except BadTransport as error:
            if several and error.status == 413:  # a proxy's limit, which says nothing against a report
                return None
            raise
        except Rejected as error:
            permanent = error.reason in _ABOUT_THE_BYTES
            if several and permanent:
                return None
            return [Outcome(reason=error.reason, detail=error.detail, permanent=permanent)] * len(reports)

    def _judge(self, report: Queued, outcome: Outcome) -> Verdict | None:
        """None if the answer cannot be believed."""
        if outcome.receipt is not None:
            try:
                proof = check_report_receipt(outcome.receipt, self._enrolment.log_key, unpack(report.packed))
            except Refused:
                return None
            return Verdict(report.seq, "delivered", receipt=outcome.receipt, delivered_ms=proof.entry.time_ms)
        if not outcome.reason:
            return None
        state = "refused" if outcome.permanent else "pending"
        return Verdict(report.seq, state, printable(outcome.reason), printable(outcome.detail or ""))

    def _settle(self, verdicts: list[Verdict]) -> None:
        self._queue.settle(self._enrolment.chain, verdicts)
        for verdict in verdicts:
            self.counts[verdict.state] += 1
            if verdict.state == "refused":
                log.warning("Report %d is set aside: %s (%s)", verdict.seq, verdict.detail, verdict.reason)
