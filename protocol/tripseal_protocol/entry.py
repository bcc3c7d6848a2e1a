"""A leaf of the log: what kind of thing was appended, when, whom it concerns, and its content's digest.

A leaf holds no name and no position. So every leaf can be shown to a verifier, who then knows which contents
to demand, while the contents that belong to other projects stay private.
"""

from typing import Literal

import msgspec

from .codec import decode, digest
from .recording import Recording, TimeMs
from .report import Digest

Kind = Literal["config", "enrolment", "revocation", "reinstatement", "report", "table", "track", "issuance"]
DAY_MS = 86_400_000


class Entry(msgspec.Struct, frozen=True, omit_defaults=True):
    kind: Kind
    time_ms: TimeMs  # by the collector's clock
    digest: Digest  # of the content; for a report, of its payload
    tags: tuple[str, ...] = ()
    days: tuple[int, int] | None = None  # a recording's first and last UTC day, counted from 1970
    since_ms: TimeMs | None = None  # when an enrolment took effect, if that is not time_ms


def tag(kind: str, name: str) -> str:
    """Stands for a project, key, device, member or vehicle, to someone who already knows its name."""
    return digest(f"{kind}\n{name}".encode())[:32]


def days_of(recording: Recording) -> tuple[int, int]:
    return recording.start_ms // DAY_MS, recording.end_ms // DAY_MS


def report_entry(keyid: str, payload_digest: str, days: tuple[int, int], time_ms: int) -> Entry:
    return Entry("report", time_ms, payload_digest, (tag("key", keyid),), days)


def encode_entry(entry: Entry) -> bytes:
    return msgspec.json.encode(entry)


def decode_entry(leaf: bytes) -> Entry:
    return decode(leaf, Entry, "log entry")
