"""An agent that uses only what docs/protocol.md says. It must import nothing of Tripseal."""

import gzip
import hashlib
import json
import urllib.request
from base64 import b64decode, b64encode
from itertools import pairwise

from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, ed25519

STEPS_PER_UNIT = {"lat": 1_000_000, "lon": 1_000_000, "speed_kmh": 10, "rpm": 4}


def sha256(data):
    return hashlib.sha256(data).digest()


def column(name, readings):
    values, last = [], 0
    for reading in (each.get(name) for each in readings):
        if reading is None:
            values.append(None)
        else:
            values.append(round(reading * STEPS_PER_UNIT[name]) - last)
            last += values[-1]
    return values


def key_parts(collector_key):
    """The origin, the key's hash and the key."""
    origin, _, material = collector_key.split("+", 2)
    key = b64decode(material)
    return origin, sha256(f"{origin}\n".encode() + key), ed25519.Ed25519PublicKey.from_public_bytes(key[1:])


def root_from(leaf, index, size, path):
    """RFC 9162 §2.1.3.2."""
    assert index < size
    last, node = size - 1, sha256(b"\0" + leaf)
    for sibling in path:
        assert last > 0
        if index & 1 or index == last:
            node = sha256(b"\1" + sibling + node)
            while index and not index & 1:
                index, last = index >> 1, last >> 1
        else:
            node = sha256(b"\1" + node + sibling)
        index, last = index >> 1, last >> 1
    assert last == 0
    return node


def check_receipt(receipt, collector_key, envelope):
    origin, key_hash, key = key_parts(collector_key)
    proof, checkpoint, signatures = receipt.split("\n\n")
    header, extra, index, *path = proof.split("\n")
    named, size, root = checkpoint.split("\n")
    dash, signer, encoded = signatures.split()
    signature = b64decode(encoded)
    assert (header, named, dash, signer) == ("c2sp.org/tlog-proof@v1", origin, "—", origin)
    assert signature[:4] == key_hash[:4]
    key.verify(signature[4:], f"{checkpoint}\n".encode())
    leaf = b64decode(extra.removeprefix("extra "))
    assert root_from(leaf, int(index.removeprefix("index ")), int(size), map(b64decode, path)) == b64decode(
        root
    )
    entry, payload = json.loads(leaf), b64decode(envelope["payload"])
    recording = json.loads(payload)["recording"]
    ends_ms = recording["start_ms"], recording["start_ms"] + sum(recording["steps_ms"])
    assert (entry["kind"], entry["digest"]) == ("report", sha256(payload).hex())
    assert entry["tags"] == [sha256(f"key\n{envelope['signatures'][0]['keyid']}".encode()).hex()[:32]]
    assert entry["days"] == [ms // 86_400_000 for ms in ends_ms]


class ForeignAgent:
    def __init__(self, url, token, curve):
        self.url, self.seq, self.prev, self.counter = url, 0, None, 0
        if curve == "p256":
            self.key, self.scheme = ec.generate_private_key(ec.SECP256R1()), [ec.ECDSA(hashes.SHA256())]
        else:
            self.key, self.scheme = ed25519.Ed25519PrivateKey.generate(), []
        self.der = self.key.public_key().public_bytes(
            serialization.Encoding.DER, serialization.PublicFormat.SubjectPublicKeyInfo
        )
        request = {"token": token, "public_key": b64encode(self.der).decode(), "software": "foreign"}
        reply = self.post("enrol", json.dumps(self.signed("enrol", request)).encode())
        assert key_parts(reply["collector_key"])[1][:16].hex() == token.split(".")[1]
        self.device, self.collector_key = reply["device"], reply["collector_key"]

    def post(self, route, body):
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with opener.open(f"{self.url}/v1/{route}", body, timeout=120) as reply:
            return json.load(reply)

    def signed(self, kind, message):
        kind, payload = f"application/vnd.tripseal.{kind}+json", json.dumps(message).encode()
        signature = self.key.sign(
            f"DSSEv1 {len(kind)} {kind} {len(payload)} ".encode() + payload, *self.scheme
        )
        return {
            "payloadType": kind,
            "payload": b64encode(payload).decode(),
            "signatures": [{"keyid": sha256(self.der).hex(), "sig": b64encode(signature).decode()}],
        }

    def seal(self, readings_by_ms):
        self.seq += 1
        recording = {
            "start_ms": min(readings_by_ms),
            "steps_ms": [later - earlier for earlier, later in pairwise(readings_by_ms)],
            "columns": {name: column(name, readings_by_ms.values()) for name in STEPS_PER_UNIT},
        }
        report = {"version": 1, "device": self.device, "seq": self.seq, "prev": self.prev}
        envelope = self.signed(
            "report", report | {"software": "foreign", "clock": "gnss", "recording": recording}
        )
        self.prev = sha256(b64decode(envelope["payload"])).hex()
        return envelope

    def deliver(self, *envelopes):
        batch = b"".join(gzip.compress(json.dumps(each).encode()) for each in envelopes)
        for envelope, outcome in zip(envelopes, self.post("reports", batch)["outcomes"], strict=True):
            check_receipt(outcome["receipt"], self.collector_key, envelope)

    def heartbeat(self, time_ms, pending):
        self.counter += 1
        beat = {"device": self.device, "counter": self.counter, "time_ms": time_ms, "software": "foreign"}
        beat |= {"interval_s": 300, "last_seq": self.seq, "pending": pending}
        return self.post("heartbeat", json.dumps(self.signed("heartbeat", beat)).encode())
