"""A device written straight against the protocol, so that tests can make it misbehave."""

import httpx
import msgspec

from tripseal_collector.times import now_ms
from tripseal_protocol import messages
from tripseal_protocol.batch import pack
from tripseal_protocol.checkpoint import LogKey
from tripseal_protocol.codec import digest
from tripseal_protocol.envelope import encode_envelope, sign
from tripseal_protocol.keys import SigningKey
from tripseal_protocol.recording import VinReading, record
from tripseal_protocol.report import Report, sign_report
from tripseal_protocol.samples import Sample
from tripseal_protocol.version import VERSION

START_MS = 1_767_600_000_000  # 2026-01-05 08:00 UTC
METRES_PER_DEGREE = 111_195
VIN = "1ZZTEST0000000001"
HTTP = httpx.Client(trust_env=False, timeout=120)


def northward(start_ms=START_MS, seconds=100):
    """10 m/s at 3.6 L/h: 1 km and 0.1 L in 100 s."""
    samples = [
        Sample(
            start_ms + s * 1000, 50 + s * 10 / METRES_PER_DEGREE, 8, speed_kmh=36, fuel_rate_lph=3.6, mil=0
        )
        for s in range(seconds + 1)
    ]
    return record(samples, [VinReading(start_ms, VIN)])


class Device:
    def __init__(self, collector, name="car-1", key=None):
        self.url, self.name, self.key = collector.url, name, key or SigningKey.generate()
        self.seq, self.prev, self.counter = 0, None, 0

    @classmethod
    def enrolled(cls, collector, name="car-1", key=None, **owner):
        device = cls(collector, name, key)
        reply = device.enrol(collector.invite(name, **owner)).raise_for_status()
        device.log_key = LogKey.parse(reply.json()["collector_key"])
        return device

    def post(self, path, body):
        return HTTP.post(self.url + path, content=body)

    def signed(self, payload_type, message):
        return encode_envelope(sign(self.key, payload_type, msgspec.json.encode(message)))

    def enrol(self, token):
        request = messages.EnrolRequest(token, self.key.public.der, VERSION)
        return self.post(messages.ENROL_PATH, self.signed(messages.ENROL_TYPE, request))

    def seal(self, recording=None, **changes):
        self.seq += 1
        fields = {
            "device": self.name,
            "seq": self.seq,
            "prev": self.prev,
            "software": VERSION,
            "clock": "gnss",
        }
        recording = recording or northward(START_MS + self.seq * 3_600_000)
        envelope = sign_report(self.key, Report(**fields | changes, recording=recording))
        self.prev = digest(envelope.payload)
        return envelope

    def send(self, *envelopes):
        reply = self.post(messages.REPORTS_PATH, b"".join(map(pack, envelopes))).raise_for_status()
        return msgspec.json.decode(reply.content, type=messages.BatchReply).outcomes

    def heartbeat(self, health=None, **changes):
        self.counter += 1
        fields = {"device": self.name, "counter": self.counter, "time_ms": now_ms(), "software": VERSION}
        fields |= {
            "interval_s": 300,
            "last_seq": self.seq,
            "pending": 0,
            "health": messages.Health(**health or {}),
        }
        body = self.signed(messages.HEARTBEAT_TYPE, messages.Heartbeat(**fields | changes))
        return self.post(messages.HEARTBEAT_PATH, body)
