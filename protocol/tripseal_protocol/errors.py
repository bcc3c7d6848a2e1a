"""Errors that a user can mend, and the reasons for which a message is refused."""

from enum import StrEnum


class TripsealError(Exception):
    """A failure whose message names the cause and the remedy. Commands print it and exit 1."""


class Refusal(StrEnum):
    MALFORMED = "malformed"
    TOO_LARGE = "too_large"
    OVER_COMPRESSED = "over_compressed"
    BAD_SIGNATURE = "bad_signature"
    WRONG_DEVICE = "wrong_device"
    FORK = "fork"
    REPLACED = "replaced"
    UNKNOWN_KEY = "unknown_key"
    REVOKED = "revoked"
    UNSUPPORTED_VERSION = "unsupported_version"
    STALE_HEARTBEAT = "stale_heartbeat"
    BAD_TOKEN = "bad_token"
    KEY_IN_USE = "key_in_use"
    BAD_PROOF = "bad_proof"

    @property
    def permanent(self) -> bool:
        """Whether the fault is in the report itself, so that no change at the collector would admit it."""
        return self not in (Refusal.UNKNOWN_KEY, Refusal.REVOKED, Refusal.UNSUPPORTED_VERSION)


class Refused(TripsealError):
    """Bad data, as opposed to bad transport. `detail` never holds a position."""

    def __init__(self, reason: Refusal, detail: str) -> None:
        super().__init__(reason, detail)
        self.reason = reason
        self.detail = detail

    def __str__(self) -> str:
        return f"{self.detail} ({self.reason})"
