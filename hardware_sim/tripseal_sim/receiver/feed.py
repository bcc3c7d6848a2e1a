"""A loopback port that sends the same bytes to every listener, and the NMEA feed built on it."""

import socket
import threading
from contextlib import suppress
from typing import Self

from tripseal_protocol.errors import TripsealError
from tripseal_protocol.samples import Sample

from .nmea import sentences

LOOPBACK = "127.0.0.1"
STALLED_LISTENER_S = 60


def listen(port: int = 0) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        raise TripsealError(f"cannot listen on port {port}: {error.strerror}; choose another") from error


def free_port(wanted: int = 0) -> int:
    """For a program that must be told its port."""
    with listen(wanted) as probe:
        return int(probe.getsockname()[1])


class Feed:
    """A receiver as gpsd sees it: NMEA sentences at `tcp://ADDRESS`."""

    def __init__(self, port: int = 0) -> None:
        self._server = listen(port)
        self.address = f"{LOOPBACK}:{self._server.getsockname()[1]}"
        self._listeners: list[socket.socket] = []
        self._changed = threading.Condition()
        threading.Thread(target=self._accept, daemon=True).start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):
            self._server.shutdown(socket.SHUT_RDWR)  # close alone would not wake the accepting thread
        self._server.close()
        self.hang_up()

    def wait_for_listener(self, timeout_s: float | None) -> bool:
        with self._changed:
            return self._changed.wait_for(lambda: bool(self._listeners), timeout_s)

    def send(self, sample: Sample, course_deg: float | None = None) -> None:
        data = self._encode(sample, course_deg)
        with self._changed:
            for listener in list(self._listeners):
                try:
                    listener.sendall(data)
                except OSError:
                    self._listeners.remove(listener)
                    _drop(listener)

    def hang_up(self) -> None:
        """Drop every listener. They may connect again."""
        with self._changed:
            while self._listeners:
                _drop(self._listeners.pop())

    def _encode(self, sample: Sample, course_deg: float | None) -> bytes:
        return sentences(sample, course_deg)

    def _greet(self, client: socket.socket) -> None:
        self._subscribe(client)

    def _converse(self, client: socket.socket) -> None:
        """Returns when the client has no more to say."""

    def _subscribe(self, client: socket.socket) -> None:
        with self._changed:
            if client not in self._listeners:
                self._listeners.append(client)
            self._changed.notify_all()

    def _accept(self) -> None:
        with suppress(OSError):
            while True:
                client, _ = self._server.accept()
                threading.Thread(target=self._admit, args=(client,), daemon=True).start()

    def _admit(self, client: socket.socket) -> None:
        with suppress(OSError):
            client.settimeout(STALLED_LISTENER_S)
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._greet(client)
            self._converse(client)
        with self._changed:
            if client not in self._listeners:
                client.close()


def _drop(client: socket.socket) -> None:
    with suppress(OSError):
        client.shutdown(socket.SHUT_RDWR)  # close alone would not wake a thread that reads it
    client.close()
