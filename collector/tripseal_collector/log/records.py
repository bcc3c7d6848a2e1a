"""An entry together with its content: as it is appended, stored and read back."""

import gzip
from collections.abc import Iterable
from typing import NamedTuple, Self, TypeVar

import msgspec
from sqlalchemy import Connection, select

from tripseal_collector.storage.schema import entries
from tripseal_protocol.batch import inflate, unpack
from tripseal_protocol.codec import decode, digest
from tripseal_protocol.entry import Entry, days_of
from tripseal_protocol.recording import Recording
from tripseal_protocol.report import Report, decode_report

from .contents import MAX_CONTENT_BYTES, Content, Enrolment, ImportedTrack

C = TypeVar("C", bound=Content)


class SignedReport(NamedTuple):
    keyid: str
    report: Report


class Record(NamedTuple):
    entry: Entry
    packed: bytes  # the content, in gzip
    content: Content | SignedReport | None  # None in a verifier's copy, for what its bundle need not hold
    leaf: bytes | None = None  # the entry as it was first written, when it is being replayed

    @classmethod
    def of(cls, content: Content, time_ms: int) -> Self:
        data = msgspec.json.encode(content)
        entry = entry_of(content, digest(data), time_ms)
        return cls(entry, gzip.compress(data, compresslevel=6, mtime=0), content)


def entry_of(content: Content, content_digest: str, time_ms: int) -> Entry:
    days = days_of(content.recording) if isinstance(content, ImportedTrack) else None
    since_ms = content.since_ms if isinstance(content, Enrolment) else None
    return Entry(content.kind, time_ms, content_digest, content.tags(), days, since_ms)


def open_content(packed: bytes, kind: type[C]) -> C:
    return decode(inflate(packed, MAX_CONTENT_BYTES)[0], kind, f"{kind.kind} entry")


def open_recording(packed: bytes, signed: bool) -> Recording:
    """For content that was checked on its way into the log."""
    if signed:
        return decode_report(unpack(packed).payload).recording
    return open_content(packed, ImportedTrack).recording


def packed_contents(connection: Connection, positions: Iterable[int]) -> dict[int, bytes]:
    wanted = select(entries.c.position, entries.c.content).where(entries.c.position.in_(list(positions)))
    return {row.position: row.content for row in connection.execute(wanted)}
