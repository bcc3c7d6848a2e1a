"""Signing keys. Ours are Ed25519; P-256 is also verified, since phone keystores hold no other kind."""

from typing import Self

from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from .codec import digest
from .errors import Refusal, Refused


class PublicKey:
    """A key given as DER SubjectPublicKeyInfo. Its id is the SHA-256 of that DER."""

    def __init__(self, der: bytes) -> None:
        try:
            key = serialization.load_der_public_key(der)
        except (ValueError, UnsupportedAlgorithm):
            raise Refused(Refusal.MALFORMED, "the public key is not DER SubjectPublicKeyInfo") from None
        if isinstance(key, Ed25519PublicKey) or (
            isinstance(key, ec.EllipticCurvePublicKey) and isinstance(key.curve, ec.SECP256R1)
        ):
            self._key = key
        else:
            raise Refused(Refusal.MALFORMED, "the public key must be Ed25519 or P-256")
        # Encoded again, so that one key has one id however its point was written.
        self.der = _der(key)
        self.keyid = digest(self.der)

    @classmethod
    def from_raw(cls, ed25519: bytes) -> Self:
        return cls(_der(Ed25519PublicKey.from_public_bytes(ed25519)))

    def verifies(self, signature: bytes, message: bytes) -> bool:
        try:
            if isinstance(self._key, Ed25519PublicKey):
                self._key.verify(signature, message)
            else:
                self._key.verify(signature, message, ec.ECDSA(hashes.SHA256()))
        except InvalidSignature:
            return False
        return True


class SigningKey:
    def __init__(self, key: Ed25519PrivateKey) -> None:
        self._key = key
        self.public = PublicKey(_der(key.public_key()))
        self.raw_public = key.public_key().public_bytes_raw()

    @classmethod
    def generate(cls) -> Self:
        return cls(Ed25519PrivateKey.generate())

    @classmethod
    def from_pem(cls, pem: bytes) -> Self:
        try:
            key = serialization.load_pem_private_key(pem, password=None)
        except (ValueError, TypeError, UnsupportedAlgorithm):
            key = None
        if not isinstance(key, Ed25519PrivateKey):
            raise Refused(Refusal.MALFORMED, "not an unencrypted Ed25519 private key in PEM")
        return cls(key)

    def to_pem(self) -> bytes:
        return self._key.private_bytes(
            serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
        )

    def sign(self, message: bytes) -> bytes:
        return self._key.sign(message)


def _der(key: Ed25519PublicKey | ec.EllipticCurvePublicKey) -> bytes:
    return key.public_bytes(serialization.Encoding.DER, serialization.PublicFormat.SubjectPublicKeyInfo)
