"""The least that passes for an ELM327 and for gpsd. They share no code with the simulator."""

import json
import math
import socket
import threading
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime

VIN = "WZZTEST00A1200120"
START_S = 1_600_000_000


def kmh_at(second):
    return min(6 * second, round(55 + 15 * math.sin(second / 20)))


def lph_at(second):
    return 1 + kmh_at(second) / 20


@contextmanager
def serving(talk):
    """Yields a loopback address, whose clients are served one at a time."""

    def accept():
        with suppress(OSError):
            while True:
                with server.accept()[0] as client, suppress(OSError):
                    client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    talk(client)

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=accept, daemon=True).start()
        yield f"127.0.0.1:{server.getsockname()[1]}"
        server.shutdown(socket.SHUT_RDWR)


@dataclass
class PlainElm:
    """No setting changes it. It has one ECU, and takes one PID a request."""

    at_reply: str = "OK"
    echo: bool = False
    gap: str = " "
    headers: bool = False
    second: int = 0
    speed_read_at: int = -1

    def talk(self, client):
        rest = b""
        while data := client.recv(256):
            *commands, rest = (rest + data).split(b"\r")
            for command in map(bytes.decode, commands):
                client.sendall("\r".join([command] * self.echo + self._reply(command) + ["", ">"]).encode())

    def _reply(self, command):
        if command.startswith("AT"):
            return ["ELM327 v1.5" if command in ("ATZ", "ATI") else self.at_reply]
        if command == "0902":
            data = b"\x49\x02\x01" + VIN.encode()
            pieces = [data[:6], data[6:13], data[13:]]
            if self.headers:
                return [self._line(*each) for each in zip((b"\x10\x14", b"!", b'"'), pieces, strict=True)]
            return [
                "014",
                *(f"{number}:{self.gap}{self._line(b'', each)}" for number, each in enumerate(pieces)),
            ]
        second = self.second
        values = {0x0C: (8000).to_bytes(2), 0x0D: bytes([kmh_at(second)]), 0x01: bytes(4), 0x51: b"\1"}
        values[0x5E] = round(lph_at(second) * 20).to_bytes(2)
        listed = sum(1 << 96 - pid for pid in (*values, 0x20, 0x40)).to_bytes(12)
        values |= {0: listed[:4], 0x20: listed[4:8], 0x40: listed[8:]}
        if len(command) != 4 or (pid := int(command[2:], 16)) not in values:
            return ["NO DATA"]
        self.speed_read_at = second if pid == 0x0D else self.speed_read_at
        data = bytes([0x41, pid]) + values[pid]
        return [self._line(bytes([len(data)]), data)]

    def _line(self, lead, data):
        digits = [f"{byte:02X}" for byte in lead * self.headers + data]
        return self.gap.join(["7E8"] * self.headers + digits)


class PlainGpsd:
    def __init__(self, elm, seconds, pause):
        self.done = threading.Event()
        self._elm, self._seconds, self._pause = elm, seconds, pause

    def talk(self, client):
        client.recv(256)
        lat = 45.0
        for second in range(self._seconds):
            self._elm.second, mps = second, kmh_at(second) / 3.6
            lat += mps / 111_132
            moment = f"{datetime.fromtimestamp(START_S + second, UTC):%Y-%m-%dT%H:%M:%S}.000Z"
            fix = {"class": "TPV", "mode": 3, "time": moment, "lat": lat, "lon": 7.0, "speed": mps}
            client.sendall(json.dumps(fix).encode() + b"\n")
            self._pause(second)
        self.done.set()
        client.recv(256)
