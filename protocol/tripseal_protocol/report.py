"""The trip report: a recording, its place in the device's chain, and how far its clock can be trusted.

A key's reports are numbered from 1, and each names the digest of the payload before it. A collector reads
every version up to its own.
"""

from typing import Annotated, Literal

import msgspec

from .codec import decode
from .envelope import Envelope, sign, verified_payload
from .errors import Refusal, Refused
from .keys import PublicKey, SigningKey
from .recording import Name, Recording

REPORT_TYPE = "application/vnd.tripseal.report+json"
REPORT_VERSION = 1
MAX_REPORT_MS = 3_600_000
MAX_SAMPLES = 7_200
MAX_COLUMNS = 64
MAX_DONGLES = 100  # a carpool report reads a recording once for each

Digest = Annotated[str, msgspec.Meta(pattern=r"\A[0-9a-f]{64}\Z")]
Seq = Annotated[int, msgspec.Meta(ge=1, lt=2**31)]
# gnss: anchored to a plausible fix. system: a synchronised system clock. untrusted: neither.
Clock = Literal["gnss", "system", "untrusted"]


class Report(msgspec.Struct, frozen=True, kw_only=True):
    version: int = REPORT_VERSION
    device: Name
    seq: Seq
    prev: Digest | None
    software: Name
    clock: Clock
    part: Annotated[int, msgspec.Meta(ge=0, lt=2**31)] = 0  # over 0, it continues the report before
    # motion: the vehicle stopped. continued: another part follows. Else what cut the trip short.
    ended: Name = "motion"
    recording: Recording

    def __post_init__(self) -> None:
        if (self.seq == 1) != (self.prev is None):
            raise ValueError("the first report, and no other, has a null prev")


class _Versioned(msgspec.Struct):
    version: int


def sign_report(key: SigningKey, report: Report) -> Envelope:
    return sign(key, REPORT_TYPE, msgspec.json.encode(report))


def decode_report(payload: bytes) -> Report:
    try:
        report = decode(payload, Report, "report")
    except Refused:
        # A later version may not parse as this one, and must not be refused for good.
        _check_version(decode(payload, _Versioned, "report").version)
        raise
    _check_version(report.version)
    recording = report.recording
    if len(recording) > MAX_SAMPLES or len(recording.columns) > MAX_COLUMNS:
        raise Refused(Refusal.TOO_LARGE, f"a report holds {MAX_SAMPLES} samples of {MAX_COLUMNS} columns")
    if recording.end_ms - recording.start_ms > MAX_REPORT_MS:
        raise Refused(Refusal.TOO_LARGE, "a report covers an hour at most; send a long trip in parts")
    if len({sighting.dongle for sighting in recording.sightings}) > MAX_DONGLES:
        raise Refused(Refusal.TOO_LARGE, f"a report names {MAX_DONGLES} dongles at most; send shorter parts")
    return report


def open_report(envelope: Envelope, key: PublicKey) -> Report:
    return decode_report(verified_payload(envelope, key, REPORT_TYPE))


def _check_version(version: int) -> None:
    if not 1 <= version <= REPORT_VERSION:
        raise Refused(Refusal.UNSUPPORTED_VERSION, f"report version {version} needs a newer collector")
