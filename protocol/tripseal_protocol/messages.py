"""The three requests that an agent makes, and their replies.

A request refused as a whole gets a 4xx status and a `Problem`. Overload gets 429 or 503, with Retry-After.
"""

import secrets
from typing import Annotated

import msgspec

from .checkpoint import LogKey
from .envelope import Envelope
from .recording import Name, TimeMs
from .report import Clock, Digest

ENROL_PATH = "/v1/enrol"  # an envelope around an EnrolRequest or a Statement → EnrolReply
REPORTS_PATH = "/v1/reports"  # a batch → BatchReply
HEARTBEAT_PATH = "/v1/heartbeat"  # an envelope around a Heartbeat → HeartbeatReply

ENROL_TYPE = "application/vnd.tripseal.enrol+json"
STATEMENT_TYPE = "application/vnd.tripseal.enrolled+json"
HEARTBEAT_TYPE = "application/vnd.tripseal.heartbeat+json"
MAX_MESSAGE_BYTES = 16 * 2**10

Count = Annotated[int, msgspec.Meta(ge=0, lt=2**62)]


class Problem(msgspec.Struct, frozen=True, omit_defaults=True):
    reason: str  # a Refusal; text, so that an old agent can read a new collector's reasons
    detail: str
    counter: int | None = None  # with stale_heartbeat: the counter to exceed


def new_token(key: LogKey) -> str:
    """A secret and the collector's fingerprint, so the key that the agent pins is the one that invited it."""
    return f"{secrets.token_hex(16)}.{key.fingerprint}"


def token_names(token: str, key: LogKey) -> bool:
    return token.partition(".")[2] == key.fingerprint


class EnrolRequest(msgspec.Struct, frozen=True):
    """Signed by the key that it registers. Sending it again after a lost reply is harmless."""

    token: Name
    public_key: bytes
    software: Name


class Statement(msgspec.Struct, frozen=True):
    """The collector's word that it enrolled a key. It is shown again if a restore makes it forget."""

    device: Name
    public_key: bytes
    member: Name | None
    vehicle: Name | None
    time_ms: TimeMs
    token_digest: Digest


class EnrolReply(msgspec.Struct, frozen=True):
    device: str
    collector_key: str
    statement: Envelope | None = None


class Outcome(msgspec.Struct, frozen=True, omit_defaults=True):
    """A receipt, or the reason why there is none."""

    receipt: str | None = None
    reason: str | None = None
    detail: str | None = None
    permanent: bool = False


class BatchReply(msgspec.Struct, frozen=True):
    outcomes: list[Outcome]  # in the batch's order


class Health(msgspec.Struct, frozen=True, omit_defaults=True):
    """What is None is not known, as when the recorder is not running."""

    dongle: Name | None = None  # ok, parked (answers, bus left alone), no_vehicle, unreachable, off
    receiver: Name | None = None  # ok, no_fix, silent, unreachable, off
    clock: Clock | None = None
    recorder: Name | None = None  # idle, trip, paused, disk_full, disk_error
    mil: bool | None = None
    voltage_v: float | None = None
    disk_free_bytes: Count | None = None


class Heartbeat(msgspec.Struct, frozen=True, kw_only=True):
    device: Name
    counter: Count  # must rise, so that a captured heartbeat cannot be played again
    time_ms: TimeMs  # by the agent's clock
    software: Name
    interval_s: Count  # how soon to expect the next
    last_seq: Count  # of the last report sealed
    pending: Count
    oldest_pending_ms: TimeMs | None = None  # when the oldest waiting report ended
    set_aside: Count = 0
    health: Health = Health()


class HeartbeatReply(msgspec.Struct, frozen=True):
    time_ms: int
    last_seq: int  # the highest stored for this key
    missing: list[tuple[int, int]]  # first and last seq of each gap below it, the latest 100
