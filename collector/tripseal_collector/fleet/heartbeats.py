"""Taking in a heartbeat, and telling the agent what the collector holds."""

from sqlalchemy import select

from tripseal_collector.home import Collector
from tripseal_collector.storage.database import upsert
from tripseal_collector.storage.schema import heartbeats
from tripseal_collector.times import now_ms
from tripseal_protocol.codec import decode
from tripseal_protocol.envelope import decode_envelope, verified_payload
from tripseal_protocol.errors import Refusal, Refused
from tripseal_protocol.messages import HEARTBEAT_TYPE, Heartbeat, HeartbeatReply

from .chain import gaps
from .signers import Signers


class StaleHeartbeat(Refused):
    def __init__(self, counter: int) -> None:
        super().__init__(Refusal.STALE_HEARTBEAT, f"a heartbeat's counter must exceed {counter}")
        self.counter = counter


def take_heartbeat(collector: Collector, body: bytes) -> HeartbeatReply:
    envelope = decode_envelope(body)
    keyid = envelope.keyid
    with collector.database.reading() as connection:
        key = Signers(connection, [keyid])[keyid].key
    payload = verified_payload(envelope, key, HEARTBEAT_TYPE)
    heartbeat = decode(payload, Heartbeat, "heartbeat")
    with collector.database.writing() as connection:
        signer = Signers(connection, [keyid])[keyid]
        signer.check_speaks_for(heartbeat.device)
        signer.check_not_revoked()
        if signer.replaced_ms is not None:
            raise Refused(Refusal.REPLACED, "another unit has been enrolled as this device")
        last = connection.scalar(select(heartbeats.c.counter).where(heartbeats.c.keyid == keyid))
        if last is not None and heartbeat.counter <= last:
            raise StaleHeartbeat(last)
        row = {
            "keyid": keyid,
            "counter": heartbeat.counter,
            "received_ms": now_ms(),
            "reports_then": signer.reports,
            "body": payload,
        }
        upsert(connection, heartbeats, [row])
        missing = gaps(connection, keyid) if signer.reports < signer.last_seq else []
    return HeartbeatReply(now_ms(), signer.last_seq, missing)
