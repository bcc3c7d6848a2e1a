"""The log's signed size and root: a C2SP tlog-checkpoint in a C2SP signed-note."""

import hashlib
from base64 import b64decode, b64encode
from typing import NamedTuple, Self

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

from .errors import Refusal, Refused
from .keys import PublicKey, SigningKey

_ED25519 = b"\x01"


class Checkpoint(NamedTuple):
    size: int
    root: bytes


class LogKey(NamedTuple):
    """The collector's public key and its log's name. As text, a signed-note verifier key."""

    origin: str
    raw: bytes

    @classmethod
    def of(cls, key: SigningKey) -> Self:
        return cls(f"tripseal/{key.public.keyid[:16]}", key.raw_public)

    @classmethod
    def parse(cls, text: str) -> Self:
        try:
            origin, _, material = text.strip().split("+", 2)
            key = cls(origin, b64decode(material, validate=True)[1:])
            if len(key.raw) == 32 and str(key) == text.strip():
                return key
        except ValueError:
            pass
        raise Refused(Refusal.MALFORMED, "not a collector key; `tripseal -C DIR key` prints one")

    @property
    def public(self) -> PublicKey:
        return PublicKey.from_raw(self.raw)

    @property
    def hint(self) -> bytes:
        return self._hash()[:4]

    @property
    def fingerprint(self) -> str:
        return self._hash()[:16].hex()

    def _hash(self) -> bytes:
        return hashlib.sha256(self.origin.encode() + b"\n" + _ED25519 + self.raw).digest()

    def __str__(self) -> str:
        return f"{self.origin}+{self.hint.hex()}+{b64encode(_ED25519 + self.raw).decode()}"


def sign_checkpoint(key: SigningKey, checkpoint: Checkpoint) -> str:
    log_key = LogKey.of(key)
    text = f"{log_key.origin}\n{checkpoint.size}\n{b64encode(checkpoint.root).decode()}\n"
    signature = b64encode(log_key.hint + key.sign(text.encode())).decode()
    return f"{text}\n— {log_key.origin} {signature}\n"


def open_checkpoint(note: str, key: LogKey) -> Checkpoint:
    """Signatures by other keys, such as a witness's, are passed over."""
    text, _, signatures = note.rpartition("\n\n")
    try:
        origin, size, root = text.split("\n")[:3]
        for line in signatures.splitlines():
            dash, name, encoded = line.split(" ")
            signature = b64decode(encoded, validate=True)
            if (dash, name, origin, signature[:4]) == ("—", key.origin, key.origin, key.hint):
                Ed25519PublicKey.from_public_bytes(key.raw).verify(signature[4:], f"{text}\n".encode())
                return Checkpoint(int(size), b64decode(root, validate=True))
    except (ValueError, InvalidSignature):
        pass
    raise Refused(Refusal.BAD_PROOF, f"the checkpoint is not signed by the collector {key.origin}")
