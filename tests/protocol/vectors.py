"""Makes docs/test-vectors.json: `python -m tests.protocol.vectors > docs/test-vectors.json`."""

import json
from base64 import b64encode

import msgspec
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from tripseal_protocol import merkle, messages
from tripseal_protocol.checkpoint import Checkpoint, LogKey, sign_checkpoint
from tripseal_protocol.codec import digest
from tripseal_protocol.entry import days_of, encode_entry, report_entry
from tripseal_protocol.envelope import Envelope, Signature, pae, sign
from tripseal_protocol.keys import PublicKey, SigningKey
from tripseal_protocol.receipt import write_receipt
from tripseal_protocol.recording import record
from tripseal_protocol.report import REPORT_TYPE, Report
from tripseal_protocol.ride_token import RideClaim, issue_ride_token
from tripseal_protocol.samples import Sample

SEEDS = {"device": bytes(range(32)), "collector": bytes(range(32, 64))}
DEVICE, COLLECTOR = (SigningKey(Ed25519PrivateKey.from_private_bytes(seed)) for seed in SEEDS.values())
START_MS = 1_767_600_000_000
READINGS = [
    {"lat": 50.0, "lon": 8.0, "rpm": 800},
    {"lat": 50.00009, "lon": 8.0},
    {"lat": 50.00018, "lon": 7.9999, "rpm": 810.25},
]


def report(seq, prev):
    samples = [Sample(START_MS + seq * 60_000 + s * 1000, **each) for s, each in enumerate(READINGS)]
    return Report(device="car-1", seq=seq, prev=prev, software="1.0", clock="gnss", recording=record(samples))


FIRST_PAYLOAD = msgspec.json.encode(report(1, None))


def shown(envelope):
    return {
        "payload": envelope.payload.decode(),
        "digest": digest(envelope.payload),
        "pae": pae(envelope.payload_type, envelope.payload).decode(),
        "envelope": msgspec.to_builtins(envelope),
    }


def p256():
    private = ec.derive_private_key(int.from_bytes(SEEDS["device"]), ec.SECP256R1())
    der = private.public_key().public_bytes(
        serialization.Encoding.DER, serialization.PublicFormat.SubjectPublicKeyInfo
    )
    keyid = PublicKey(der).keyid
    signature = private.sign(
        pae(REPORT_TYPE, FIRST_PAYLOAD), ec.ECDSA(hashes.SHA256(), deterministic_signing=True)
    )
    envelope = Envelope(REPORT_TYPE, FIRST_PAYLOAD, (Signature(keyid, signature),))
    return {"private_hex": SEEDS["device"].hex(), "public_key": der, "keyid": keyid, "envelope": envelope}


def refused_reports(good):
    def signed(old, new):
        return sign(DEVICE, REPORT_TYPE, FIRST_PAYLOAD.replace(old, new))

    cases = [
        (
            "altered after signing",
            "bad_signature",
            msgspec.structs.replace(good, payload=FIRST_PAYLOAD + b" "),
        ),
        ("signed as a heartbeat", "malformed", sign(DEVICE, messages.HEARTBEAT_TYPE, FIRST_PAYLOAD)),
        ("a second report with no prev", "malformed", signed(b'"seq":1', b'"seq":2')),
        ("time stands still", "malformed", signed(b"[1000,1000]", b"[1000,0]")),
        ("columns longer than the samples", "malformed", signed(b"[1000,1000]", b"[1000]")),
        ("over an hour", "too_large", signed(b"[1000,1000]", b"[1000,3600000]")),
        ("a later version", "unsupported_version", signed(b'"version":1', b'"version":999')),
    ]
    return [{"why": why, "reason": reason, "envelope": envelope} for why, reason, envelope in cases]


def vectors():
    envelopes, leaves, roots, nodes, tree, prev = [], [], [], {}, merkle.Frontier(), None
    for seq in (1, 2, 3):
        each = report(seq, prev)
        envelopes.append(sign(DEVICE, REPORT_TYPE, msgspec.json.encode(each)))
        prev = digest(envelopes[-1].payload)
        leaves.append(
            encode_entry(report_entry(DEVICE.public.keyid, prev, days_of(each.recording), START_MS + 600_000))
        )
        nodes |= tree.append(leaves[-1])
        roots.append(tree.root)
    note = sign_checkpoint(COLLECTOR, Checkpoint(tree.size, tree.root))
    receipts = [
        write_receipt(leaf, at, merkle.range_hashes(merkle.inclusion_ranges(at, tree.size), nodes), note)
        for at, leaf in enumerate(leaves)
    ]
    log_key = LogKey.of(COLLECTOR)
    token = f"{'00' * 16}.{log_key.fingerprint}"
    enrolment = messages.EnrolRequest(token, DEVICE.public.der, "1.0")
    heartbeat = messages.Heartbeat(
        device="car-1", counter=1, time_ms=START_MS, software="1.0", interval_s=300, last_seq=3, pending=0
    )
    claim = RideClaim("dongle-1", "car-1", START_MS, START_MS + 600_000)
    bad_receipts = {
        "it is for another report": receipts[1],
        "the path does not lead to the root": receipts[0].replace("index 0", "index 1"),
        "the checkpoint was altered": receipts[0].replace("\n3\n", "\n4\n"),
        "another key signed it": receipts[0].replace(note, sign_checkpoint(DEVICE, Checkpoint(3, tree.root))),
    }
    return {
        "about": "Made-up examples of the formats in protocol.md. Use these keys only in tests.",
        "device": {
            "ed25519_seed_hex": SEEDS["device"].hex(),
            "public_key": DEVICE.public.der,
            "keyid": DEVICE.public.keyid,
        },
        "collector": {
            "ed25519_seed_hex": SEEDS["collector"].hex(),
            "collector_key": str(log_key),
            "token": token,
        },
        "enrolment": shown(sign(DEVICE, messages.ENROL_TYPE, msgspec.json.encode(enrolment))),
        "readings_of_each_report": READINGS,
        "reports": [shown(each) for each in envelopes],
        "first_report_by_a_p256_key": p256(),
        "leaves": [leaf.decode() for leaf in leaves],
        "leaf_hashes": [b64encode(merkle.leaf_hash(leaf)).decode() for leaf in leaves],
        "root_after_each_leaf": roots,
        "checkpoint": note,
        "receipts": receipts,
        "heartbeat": shown(sign(DEVICE, messages.HEARTBEAT_TYPE, msgspec.json.encode(heartbeat))),
        "ride_token": {"claim": claim, "token": issue_ride_token(DEVICE, claim)},
        "refused_reports": refused_reports(envelopes[0]),
        "refused_receipts_for_the_first_report": [
            {"why": why, "receipt": text} for why, text in bad_receipts.items()
        ],
    }


def text():
    return json.dumps(msgspec.to_builtins(vectors()), indent=2)


if __name__ == "__main__":
    print(text())
