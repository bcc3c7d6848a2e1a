"""Who signed a message, and whether they still may."""

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from sqlalchemy import Connection, bindparam, select

from tripseal_collector.storage.schema import keys
from tripseal_protocol.errors import Refusal, Refused
from tripseal_protocol.keys import PublicKey
from tripseal_protocol.report import Report

_SIGNERS = select(keys).where(keys.c.keyid.in_(bindparam("keyids", expanding=True)))
_public_key = lru_cache(maxsize=1024)(PublicKey)


class Signer(NamedTuple):
    key: PublicKey
    device: str
    replaced_ms: int | None
    revoked: bool
    reports: int
    last_seq: int

    def check_speaks_for(self, device: str) -> None:
        if device != self.device:
            raise Refused(Refusal.WRONG_DEVICE, "the key is enrolled for another device than the one named")

    def check_not_revoked(self) -> None:
        if self.revoked:
            raise Refused(Refusal.REVOKED, "the operator has revoked this device")

    def check_may_add(self, report: Report) -> None:
        self.check_not_revoked()
        if self.replaced_ms is not None and report.recording.end_ms > self.replaced_ms:
            raise Refused(Refusal.REPLACED, "the trip ended after another unit was enrolled as this device")


class Signers:
    def __init__(self, connection: Connection, keyids: Iterable[str]) -> None:
        self._by_keyid = {
            row.keyid: Signer(
                _public_key(row.public_key),
                row.device,
                row.replaced_ms,
                row.revoked_ms is not None,
                row.reports,
                row.last_seq,
            )
            for row in connection.execute(_SIGNERS, {"keyids": list(set(keyids))})
        }

    def __getitem__(self, keyid: str) -> Signer:
        if keyid not in self._by_keyid:
            raise Refused(Refusal.UNKNOWN_KEY, "this key is not enrolled with this collector")
        return self._by_keyid[keyid]
