"""A WiFi dongle, which is a TCP server."""

import select
import socket
from pathlib import Path

from tripseal_agent.obd.links.base import READ_BYTES, WRITE_TIMEOUT_S

ARP_TABLE = Path("/proc/net/arp")
UNRESOLVED_MAC = "00:00:00:00:00:00"


class TcpLink:
    def __init__(self, host: str, port: int) -> None:
        self.port = f"socket://{host}:{port}"
        self.baud: int | None = None
        self._socket = socket.create_connection((host, port), timeout=WRITE_TIMEOUT_S)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def write(self, data: bytes) -> None:
        self._socket.sendall(data)

    def read(self, timeout_s: float) -> bytes:
        if not select.select([self._socket], [], [], timeout_s)[0]:
            return b""
        if data := self._socket.recv(READ_BYTES):
            return data
        raise ConnectionResetError("the dongle closed the connection")

    def hardware_id(self) -> str | None:
        try:
            rows = [line.split() for line in ARP_TABLE.read_text().splitlines()]
        except OSError:  # Android hides the table
            return None
        peer = self._socket.getpeername()[0]
        return next((row[3] for row in rows if row[0] == peer and row[3] != UNRESOLVED_MAC), None)

    def close(self) -> None:
        self._socket.close()
