"""Drivers' tokens in passengers' recordings, checked against the log as it stood at some size.

A passenger's agent cannot check one. The verdict rests on enrolments and revocations alone, and so not on the
order in which reports arrived.
"""

from functools import cached_property
from math import inf
from typing import NamedTuple

from msgspec.structs import replace
from sqlalchemy import select

from tripseal_collector.log.ledger import Ledger
from tripseal_collector.log.revocations import Revocations
from tripseal_collector.storage.schema import keys
from tripseal_protocol.errors import Refused
from tripseal_protocol.keys import PublicKey
from tripseal_protocol.recording import Recording, Sighting
from tripseal_protocol.ride_token import ride_envelope, verified_claim


class _Issuer(NamedTuple):
    key: PublicKey
    device: str
    retired_ms: float  # when it was revoked or replaced


class RideTokens:
    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._issuers: dict[str, _Issuer | None] = {}

    @property
    def keyids(self) -> set[str]:
        """Of the tokens checked so far."""
        return set(self._issuers)

    def checked(self, recording: Recording) -> Recording:
        """With each sighting by token cut down to what its token proves."""
        if all(sighting.via != "token" for sighting in recording.sightings):
            return recording
        proven = (self._proven(each) if each.via == "token" else each for each in recording.sightings)
        return replace(recording, sightings=tuple(filter(None, proven)))

    def _proven(self, sighting: Sighting) -> Sighting | None:
        token = sighting.token or ""
        try:
            keyid = ride_envelope(token).keyid
            if keyid not in self._issuers:
                self._issuers[keyid] = self._issuer(keyid)
            if (issuer := self._issuers[keyid]) is None:
                return None
            claim = verified_claim(token, issuer.key)
        except Refused:
            return None
        if (claim.device, claim.dongle) != (issuer.device, sighting.dongle):
            return None
        from_ms, to_ms = max(sighting.from_ms, claim.from_ms), min(sighting.to_ms, claim.to_ms)
        if claim.from_ms >= issuer.retired_ms or from_ms > to_ms:
            return None
        return replace(sighting, from_ms=from_ms, to_ms=to_ms)

    def _issuer(self, keyid: str) -> _Issuer | None:
        """Not by the table's own revoked_ms and replaced_ms, which tell of the whole log."""
        connection, enrolled = self._ledger.connection, keys.c.position < self._ledger.size
        own = connection.execute(select(keys).where(enrolled, keys.c.keyid == keyid)).first()
        if own is None:
            return None
        later = select(keys.c.enrolled_ms).where(
            enrolled,
            keys.c.device == own.device,
            keys.c.keyid != keyid,
            keys.c.enrolled_ms >= own.enrolled_ms,
        )
        ends_ms: list[float] = [inf, *connection.scalars(later)]
        ends_ms += [each.time_ms for each in self._revocations.of(own.device, own.position)]
        return _Issuer(PublicKey(own.public_key), own.device, min(ends_ms))

    @cached_property
    def _revocations(self) -> Revocations:
        return Revocations(self._ledger.connection, self._ledger.size)
