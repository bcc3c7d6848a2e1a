"""The checks of an entry that need nothing of the log but its signer's key, and so can run anywhere."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from msgspec.structs import replace

from tripseal_protocol.batch import MAX_ENVELOPE_BYTES, inflate
from tripseal_protocol.codec import decode, digest
from tripseal_protocol.entry import Entry, days_of, report_entry
from tripseal_protocol.envelope import decode_envelope
from tripseal_protocol.errors import Refusal, Refused, TripsealError
from tripseal_protocol.keys import PublicKey
from tripseal_protocol.recording import Recording
from tripseal_protocol.report import Report, open_report

from .contents import CONTENTS, MAX_CONTENT_BYTES, Content, Enrolment, ImportedTrack, TableRows
from .records import SignedReport, entry_of

MAX_TABLE_COLUMNS = 100


class Unsound(TripsealError):
    """The message names the culprit."""


class Sealed(NamedTuple):
    """An entry with a recording in it."""

    position: int
    entry: Entry
    packed: bytes
    signer: Enrolment | None  # of the key that a report's leaf names


@contextmanager
def blaming(position: int, what: str) -> Iterator[None]:
    try:
        yield
    except Refused as refusal:
        raise Unsound(f"Log entry {position} ({what}) is unsound: {refusal.detail}.") from None


def named(report: Report) -> str:
    return f"report {report.seq} of {report.device}"


def open_recordings(_: None, batch: Sequence[Sealed]) -> list[SignedReport | Content]:
    opened: list[SignedReport | Content] = []
    for sealed in batch:
        if sealed.entry.kind == "report":
            keyid, report = _open_signed(sealed)
            opened.append(SignedReport(keyid, replace(report, recording=_outline(report.recording))))
        else:
            track = open_unsigned(sealed.position, sealed.entry, sealed.packed)
            assert isinstance(track, ImportedTrack)
            opened.append(replace(track, recording=_outline(track.recording)))
    return opened


def _outline(recording: Recording) -> Recording:
    """All that the derived tables hold of it: its start, its end and its dongles. The rest is the bulk."""
    return Recording(recording.start_ms, [sum(recording.steps_ms)], {}, sightings=recording.sightings)


def open_unsigned(position: int, entry: Entry, packed: bytes) -> Content:
    with blaming(position, entry.kind):
        data = inflate(packed, MAX_CONTENT_BYTES)[0]
        content = decode(data, CONTENTS[entry.kind], "content")
        _check_leaf(entry, entry_of(content, digest(data), entry.time_ms))
        if isinstance(content, Enrolment):
            PublicKey(content.public_key)
        if isinstance(content, TableRows) and len(content.key) > MAX_TABLE_COLUMNS:
            raise Refused(Refusal.TOO_LARGE, f"its key has over {MAX_TABLE_COLUMNS} columns")
    return content


def _open_signed(sealed: Sealed) -> SignedReport:
    position, entry, packed, signer = sealed
    with blaming(position, "a report"):
        envelope = decode_envelope(inflate(packed, MAX_ENVELOPE_BYTES)[0])
        if signer is None:
            raise Refused(
                Refusal.UNKNOWN_KEY, "the key that its leaf names is not enrolled with this collector"
            )
    with blaming(position, f"a report of {signer.device}"):
        report = open_report(envelope, PublicKey(signer.public_key))
    with blaming(position, named(report)):
        days = days_of(report.recording)
        _check_leaf(entry, report_entry(envelope.keyid, digest(envelope.payload), days, entry.time_ms))
    return SignedReport(envelope.keyid, report)


def _check_leaf(logged: Entry, expected: Entry) -> None:
    if logged.digest != expected.digest:
        raise Refused(Refusal.BAD_PROOF, "its content is not the one that was logged")
    if logged != expected:
        raise Refused(Refusal.BAD_PROOF, "its leaf files it under other names or days than its content has")
