"""The routes of the local API."""

import msgspec

from tripseal_protocol.recording import Name
from tripseal_protocol.version import VERSION

from ..recorder.core import SIGHTING_MS
from ..recorder.shell import RecorderShell
from .server import Routes


class _Sighting(msgspec.Struct):
    dongle: Name


def routes(recorder: RecorderShell) -> Routes:
    def status(_: bytes) -> object:
        return {"software": VERSION, "time_ms": recorder.time_ms, **msgspec.structs.asdict(recorder.health)}

    def sighting(body: bytes) -> object:
        dongle = msgspec.json.decode(body, type=_Sighting).dongle
        recorder.on_sighting(dongle)
        return {"dongle": dongle, "holds_s": SIGHTING_MS // 1000}

    return {("GET", "/v1/status"): status, ("POST", "/v1/sightings"): sighting}
