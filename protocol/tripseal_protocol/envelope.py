"""DSSE v1 envelopes with one signature.

A payload is parsed only after `verified_payload` has returned it, and the signature covers the payload's
type, so a message of one kind cannot pass as another.
"""

from typing import Annotated

import msgspec

from .codec import decode
from .errors import Refusal, Refused
from .keys import PublicKey, SigningKey


class Signature(msgspec.Struct, frozen=True):
    keyid: Annotated[str, msgspec.Meta(pattern=r"\A[0-9a-f]{64}\Z")]
    sig: bytes


class Envelope(msgspec.Struct, frozen=True, rename="camel"):
    payload_type: str
    payload: bytes
    signatures: tuple[Signature]

    @property
    def keyid(self) -> str:
        return self.signatures[0].keyid


def pae(payload_type: str, payload: bytes) -> bytes:
    """DSSE's pre-authentication encoding: the bytes that are signed."""
    kind = payload_type.encode()
    return b"DSSEv1 %d %b %d %b" % (len(kind), kind, len(payload), payload)


def sign(key: SigningKey, payload_type: str, payload: bytes) -> Envelope:
    signature = Signature(key.public.keyid, key.sign(pae(payload_type, payload)))
    return Envelope(payload_type, payload, (signature,))


def encode_envelope(envelope: Envelope) -> bytes:
    return msgspec.json.encode(envelope)


def decode_envelope(data: bytes) -> Envelope:
    return decode(data, Envelope, "DSSE envelope")


def verified_payload(envelope: Envelope, key: PublicKey, payload_type: str) -> bytes:
    signed = pae(envelope.payload_type, envelope.payload)
    if envelope.keyid != key.keyid or not key.verifies(envelope.signatures[0].sig, signed):
        raise Refused(Refusal.BAD_SIGNATURE, "the signature does not match the content")
    if envelope.payload_type != payload_type:
        raise Refused(Refusal.MALFORMED, f"the payload type must be {payload_type}")
    return envelope.payload
