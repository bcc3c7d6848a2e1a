"""As much of gpsd's JSON protocol as `?WATCH` and `?POLL` need, for machines without gpsd."""

import json
import re
import socket
from datetime import UTC, datetime

from tripseal_protocol.samples import Sample

from ..drive import position
from .feed import Feed

DEVICE = "simulated"
MAX_REQUEST_BYTES = 1024
REQUEST = re.compile(rb"\?WATCH=\{[^}]*\}|\?POLL")
WANTS_JSON = re.compile(rb'"json"\s*:\s*true')

Report = dict[str, object]


class GpsdStandIn(Feed):
    _latest: tuple[list[Report], list[Report]] = ([], [])  # SKY and TPV, as a poll repeats them

    def _greet(self, client: socket.socket) -> None:
        client.sendall(
            _line(_report("VERSION", release="stand-in", rev="stand-in", proto_major=3, proto_minor=14))
        )

    def _converse(self, client: socket.socket) -> None:
        rest = b""
        while True:
            try:
                received = client.recv(MAX_REQUEST_BYTES)
            except TimeoutError:
                continue
            if not received:
                return
            rest = rest[-MAX_REQUEST_BYTES:] + received
            while request := REQUEST.search(rest):
                rest = rest[request.end() :]
                with self._changed:  # so that no fix cuts into the reply
                    self._answer(client, request[0])

    def _answer(self, client: socket.socket, request: bytes) -> None:
        if request.startswith(b"?POLL"):
            sky, tpv = self._latest
            client.sendall(_line(_report("POLL", active=len(tpv), tpv=tpv, sky=sky)))
            return
        streams = WANTS_JSON.search(request) is not None
        devices = _report("DEVICES", devices=[_report("DEVICE", path=DEVICE, driver="NMEA0183")])
        client.sendall(_line(devices) + _line(_report("WATCH", enable=True, json=streams)))
        if streams:
            self._subscribe(client)

    def _encode(self, sample: Sample, course_deg: float | None) -> bytes:
        moment = datetime.fromtimestamp(sample.time_ms // 1000, UTC)
        time = f"{moment:%Y-%m-%dT%H:%M:%S}.{sample.time_ms % 1000:03d}Z"
        sky, tpv = [], _report("TPV", device=DEVICE, mode=1, time=time)
        if position(sample):
            used = None if sample.satellites is None else round(sample.satellites)
            sky = [_report("SKY", device=DEVICE, hdop=sample.hdop, uSat=used)]
            speed_mps = None if sample.speed_kmh is None else sample.speed_kmh / 3.6
            place = {"lat": sample.lat, "lon": sample.lon, "eph": sample.error_m}
            tpv |= _report("TPV", mode=3, speed=speed_mps, track=course_deg, **place)
        self._latest = sky, [tpv]
        return b"".join(map(_line, [*sky, tpv]))


def _report(kind: str, **fields: object) -> Report:
    return {"class": kind} | {name: value for name, value in fields.items() if value is not None}


def _line(report: Report) -> bytes:
    return json.dumps(report, separators=(",", ":")).encode() + b"\r\n"
