"""Another implementation of DSSE agrees with ours, both ways."""

import json

import pytest
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec, ed25519
from securesystemslib.dsse import Envelope
from securesystemslib.exceptions import VerificationError
from securesystemslib.signer import CryptoSigner, SSlibKey

from tripseal_protocol.envelope import decode_envelope, encode_envelope, sign
from tripseal_protocol.errors import Refused
from tripseal_protocol.keys import PublicKey, SigningKey
from tripseal_protocol.report import REPORT_TYPE, open_report

from .vectors import FIRST_PAYLOAD


def test_it_accepts_our_envelope_and_not_an_altered_one():
    key = SigningKey.generate()
    public = SSlibKey.from_crypto(serialization.load_der_public_key(key.public.der), key.public.keyid)
    envelope = Envelope.from_dict(json.loads(encode_envelope(sign(key, REPORT_TYPE, FIRST_PAYLOAD))))
    assert list(envelope.verify([public], 1)) == [key.public.keyid]
    envelope.payload += b" "
    with pytest.raises(VerificationError):
        envelope.verify([public], 1)


@pytest.mark.parametrize(
    "private",
    [ed25519.Ed25519PrivateKey.generate(), ec.generate_private_key(ec.SECP256R1())],
    ids=["ed25519", "p256"],
)
def test_we_accept_its_envelope_and_not_an_altered_one(private):
    key = PublicKey(
        private.public_key().public_bytes(
            serialization.Encoding.DER, serialization.PublicFormat.SubjectPublicKeyInfo
        )
    )
    envelope = Envelope(FIRST_PAYLOAD, REPORT_TYPE, {})
    envelope.sign(CryptoSigner(private, SSlibKey.from_crypto(private.public_key(), key.keyid)))
    assert open_report(decode_envelope(json.dumps(envelope.to_dict()).encode()), key).device == "car-1"
    envelope.payload += b" "
    with pytest.raises(Refused, match="signature"):
        open_report(decode_envelope(json.dumps(envelope.to_dict()).encode()), key)
