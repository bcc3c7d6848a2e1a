"""A simulated device that speaks the agent's protocol: it signs its enrolment, reports and heartbeats."""

from dataclasses import dataclass, field

import msgspec

from tripseal_collector.times import now_ms
from tripseal_protocol.batch import pack
from tripseal_protocol.codec import digest
from tripseal_protocol.envelope import encode_envelope, sign
from tripseal_protocol.keys import SigningKey
from tripseal_protocol.messages import ENROL_TYPE, HEARTBEAT_TYPE, EnrolRequest, Health, Heartbeat
from tripseal_protocol.recording import Recording
from tripseal_protocol.report import Report, sign_report
from tripseal_protocol.version import VERSION

HEARTBEAT_S = 60


@dataclass
class Unit:
    device: str
    health: Health
    key: SigningKey = field(default_factory=SigningKey.generate)
    software: str = VERSION
    seq: int = 0
    waiting_ms: list[int] = field(default_factory=list)  # when each report that it cannot send ended
    set_aside: int = 0
    counter: int = 0
    _prev: str | None = None

    def enrolment(self, token: str) -> bytes:
        return self._signed(ENROL_TYPE, EnrolRequest(token, self.key.public.der, self.software))

    def seal(self, recording: Recording) -> bytes:
        self.seq += 1
        report = Report(
            device=self.device,
            seq=self.seq,
            prev=self._prev,
            software=self.software,
            clock=self.health.clock or "gnss",
            recording=recording,
        )
        envelope = sign_report(self.key, report)
        self._prev = digest(envelope.payload)
        return pack(envelope)

    def heartbeat(self) -> bytes:
        self.counter += 1
        heartbeat = Heartbeat(
            device=self.device,
            counter=self.counter,
            time_ms=now_ms(),
            software=self.software,
            interval_s=HEARTBEAT_S,
            last_seq=self.seq,
            pending=len(self.waiting_ms),
            oldest_pending_ms=min(self.waiting_ms, default=None),
            set_aside=self.set_aside,
            health=self.health,
        )
        return self._signed(HEARTBEAT_TYPE, heartbeat)

    def _signed(self, payload_type: str, message: msgspec.Struct) -> bytes:
        return encode_envelope(sign(self.key, payload_type, msgspec.json.encode(message)))
