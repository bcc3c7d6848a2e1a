"""A loopback relay between agent and collector, which counts bytes and fails as a mobile network does."""

import random
import select
import socket
import threading
from collections import Counter
from contextlib import suppress

from ..receiver.feed import LOOPBACK, listen

FAULTS = ("dropped", "request cut", "reply lost", "reply cut")


class Network:
    def __init__(self, collector_port: int, seed: int = 0) -> None:
        self.up = True
        self.fault_rate = 0.0
        self.faults: Counter[str] = Counter()
        self.bytes: Counter[str] = Counter()  # up and down, HTTP included
        self._port, self._rng = collector_port, random.Random(f"network {seed}")
        self._server = listen()
        self.url = f"http://{LOOPBACK}:{self._server.getsockname()[1]}"
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self) -> None:
        self._server.shutdown(socket.SHUT_RDWR)
        self._server.close()

    def _accept(self) -> None:
        with suppress(OSError):
            while True:
                agent, _ = self._server.accept()
                fault = self._rng.choice(FAULTS) if self._rng.random() < self.fault_rate else None
                threading.Thread(target=self._relay, args=(agent, fault), daemon=True).start()

    def _relay(self, agent: socket.socket, fault: str | None) -> None:
        with agent, suppress(OSError), socket.create_connection((LOOPBACK, self._port)) as collector:
            for end in (agent, collector):
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while True:
                source = select.select([agent, collector], [], [])[0][0]
                upward = source is agent
                target, data = collector if upward else agent, source.recv(2**16)
                if not data or not self.up:
                    return
                if fault and upward == (fault in FAULTS[:2]):
                    self.faults[fault] += 1
                    target.sendall(data[:-5] if fault.endswith("cut") else b"")
                    return
                self.bytes["up" if upward else "down"] += len(data)
                target.sendall(data)
