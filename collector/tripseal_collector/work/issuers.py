"""Drivers' tokens in passengers' recordings. A passenger's agent cannot check one, so it is done here."""

from collections.abc import Mapping

import msgspec
from msgspec.structs import replace

from tripseal_protocol.errors import Refused
from tripseal_protocol.keys import PublicKey
from tripseal_protocol.recording import Recording, Sighting
from tripseal_protocol.ride_token import ride_envelope, verified_claim


class Issuer(msgspec.Struct, frozen=True, array_like=True, gc=False):
    public_key: bytes
    device: str
    retired_ms: float  # when it was revoked or replaced


Issuers = Mapping[str, Issuer]  # by key id
Consulted = dict[str, Issuer | None]


def checked(recording: Recording, issuers: Issuers, consulted: Consulted) -> Recording:
    """With each sighting by token cut down to what its token proves. Notes the keys that this rests on."""
    if all(sighting.via != "token" for sighting in recording.sightings):
        return recording
    proven = (
        _proven(each, issuers, consulted) if each.via == "token" else each for each in recording.sightings
    )
    return replace(recording, sightings=tuple(filter(None, proven)))


def _proven(sighting: Sighting, issuers: Issuers, consulted: Consulted) -> Sighting | None:
    token = sighting.token or ""
    try:
        keyid = ride_envelope(token).keyid
        issuer = consulted[keyid] = issuers.get(keyid)
        if issuer is None:
            return None
        claim = verified_claim(token, PublicKey(issuer.public_key))
    except Refused:
        return None
    if (claim.device, claim.dongle) != (issuer.device, sighting.dongle):
        return None
    from_ms, to_ms = max(sighting.from_ms, claim.from_ms), min(sighting.to_ms, claim.to_ms)
    if claim.from_ms >= issuer.retired_ms or from_ms > to_ms:
        return None
    return replace(sighting, from_ms=from_ms, to_ms=to_ms)
