"""As much of gpsd's JSON protocol as a `?WATCH` client needs, for machines without gpsd."""

import json
import socket
from datetime import UTC, datetime

from tripseal_protocol.samples import Sample

from ..drive import position
from .feed import Feed

DEVICE = "simulated"
MAX_REQUEST_BYTES = 1024


class GpsdStandIn(Feed):
    def _greet(self, client: socket.socket) -> None:
        client.sendall(_line("VERSION", release="stand-in", rev="stand-in", proto_major=3, proto_minor=14))
        request = b""
        while b"?WATCH=" not in request or b"}" not in request:
            received = client.recv(MAX_REQUEST_BYTES)
            if not received:
                raise ConnectionError("the client left without watching")
            request = request[-MAX_REQUEST_BYTES:] + received
        devices = _line("DEVICES", devices=[{"class": "DEVICE", "path": DEVICE, "driver": "NMEA0183"}])
        client.sendall(devices + _line("WATCH", enable=True, json=True))

    def _encode(self, sample: Sample, course_deg: float | None) -> bytes:
        moment = datetime.fromtimestamp(sample.time_ms // 1000, UTC)
        time = f"{moment:%Y-%m-%dT%H:%M:%S}.{sample.time_ms % 1000:03d}Z"
        if position(sample) is None:
            return _line("TPV", device=DEVICE, mode=1, time=time)
        used = None if sample.satellites is None else round(sample.satellites)
        return _line("SKY", device=DEVICE, hdop=sample.hdop, uSat=used) + _line(
            "TPV",
            device=DEVICE,
            mode=3,
            time=time,
            lat=sample.lat,
            lon=sample.lon,
            speed=None if sample.speed_kmh is None else sample.speed_kmh / 3.6,
            track=course_deg,
            eph=sample.error_m,
        )


def _line(kind: str, **fields: object) -> bytes:
    known = {name: value for name, value in fields.items() if value is not None}
    return json.dumps({"class": kind, **known}, separators=(",", ":")).encode() + b"\r\n"
