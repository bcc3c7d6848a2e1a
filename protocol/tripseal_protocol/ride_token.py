"""A driver's word, for a passenger to carry, that their agent is with a dongle for the next while.

It is a DSSE envelope, written as `ride1.PAYLOAD.KEYID.SIGNATURE` in unpadded base64url to fit a QR code.
"""

from base64 import b64decode, urlsafe_b64encode
from typing import Annotated

import msgspec

from .codec import decode
from .envelope import Envelope, Signature, sign, verified_payload
from .errors import Refusal, Refused
from .fields import Name, TimeMs
from .keys import PublicKey, SigningKey

RIDE_TOKEN_TYPE = "application/vnd.tripseal.ride+json"
RIDE_TOKEN_MS = 2 * 3_600_000  # the longest that one is valid
_PREFIX = "ride1"

RideToken = Annotated[str, msgspec.Meta(max_length=2_048)]


class RideClaim(msgspec.Struct, frozen=True):
    dongle: Name
    device: Name
    from_ms: TimeMs  # when it was issued
    to_ms: TimeMs

    def __post_init__(self) -> None:
        if not 0 < self.to_ms - self.from_ms <= RIDE_TOKEN_MS:
            raise ValueError(f"it may be valid for {RIDE_TOKEN_MS // 60_000} minutes at most")


def issue_ride_token(key: SigningKey, claim: RideClaim) -> str:
    envelope = sign(key, RIDE_TOKEN_TYPE, msgspec.json.encode(claim))
    parts = (envelope.payload, bytes.fromhex(envelope.keyid), envelope.signatures[0].sig)
    return ".".join([_PREFIX, *(urlsafe_b64encode(part).decode().rstrip("=") for part in parts)])


def ride_envelope(token: str) -> Envelope:
    prefix, *parts = token.split(".")
    try:
        payload, keyid, signature = (
            b64decode(part + "=" * (-len(part) % 4), b"-_", validate=True) for part in parts
        )
        if prefix == _PREFIX and len(keyid) == 32:
            return Envelope(RIDE_TOKEN_TYPE, payload, (Signature(keyid.hex(), signature),))
    except ValueError:
        pass
    raise Refused(Refusal.MALFORMED, "not a ride token; scan the driver's code again")


def unverified_claim(token: str) -> RideClaim:
    """What it says. Only a collector knows the drivers' keys."""
    return decode(ride_envelope(token).payload, RideClaim, "ride token")


def verified_claim(token: str, key: PublicKey) -> RideClaim:
    return decode(verified_payload(ride_envelope(token), key, RIDE_TOKEN_TYPE), RideClaim, "ride token")
