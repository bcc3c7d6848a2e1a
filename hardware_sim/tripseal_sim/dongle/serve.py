"""Puts an emulated dongle on a loopback TCP port or a pseudo-terminal."""

import os
import select
import socket
import termios
import threading
import tty
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field

from tripseal_protocol.errors import TripsealError
from tripseal_sim.dongle.elm327 import Elm327, Step

MAX_LINE_BYTES = 256
CHUNK_GAP_S = 0.001
WRONG_BAUD_NOISE = "\xf8>\x80\xfe"


@dataclass(frozen=True)
class Served:
    url: str  # as the agent's --obd takes it
    environment: dict[str, str] = field(default_factory=dict)  # what the agent needs, to find it


class _Conversation:
    """With one client, until it leaves or the descriptor `stop` becomes readable."""

    def __init__(self, elm: Elm327, client: int, stop: int) -> None:
        self._elm = elm
        self._client = client
        self._stop = stop

    def run(self) -> None:
        os.set_blocking(self._client, False)
        unfinished = b""
        with suppress(OSError):
            while data := self._receive(None):
                if self._at_wrong_baud():
                    self._send(WRONG_BAUD_NOISE)
                    continue
                *lines, unfinished = (unfinished[-MAX_LINE_BYTES:] + data).split(b"\r")
                for line in lines:
                    self._play(self._elm.answer(line.decode("latin-1")))
        self._elm.client_left()

    def _at_wrong_baud(self) -> bool:
        baud = self._elm.faults.baud
        if baud is None or not os.isatty(self._client):
            return False
        *_, output_speed, _ = termios.tcgetattr(self._client)
        return bool(output_speed != getattr(termios, f"B{baud}"))

    def _receive(self, timeout_s: float | None) -> bytes:
        ready = select.select([self._client, self._stop], [], [], timeout_s)[0]
        if self._stop in ready:
            raise ConnectionAbortedError
        return os.read(self._client, 4096) if ready else b""

    def _play(self, steps: list[Step]) -> None:
        text = ""
        for step in steps:
            if isinstance(step, str):
                text += step
            elif step:
                self._send(text)
                text = ""
                if self._receive(step):  # any byte interrupts a busy ELM327, and is lost
                    self._elm.counters.interruptions += 1
                    text = "STOPPED\r\r>"
                    break
        self._send(text)

    def _send(self, text: str) -> None:
        data = text.encode("latin-1")
        while data:
            if select.select([self._stop], [self._client], [])[0]:
                raise ConnectionAbortedError
            data = data[os.write(self._client, data[: self._elm.faults.chunk_bytes]) :]
            if data:
                select.select([self._stop], [], [], CHUNK_GAP_S)


@contextmanager
def _in_background(work: Callable[[int], None]) -> Iterator[None]:
    stop, trigger = os.pipe()
    thread = threading.Thread(target=work, args=(stop,), name="elm327", daemon=True)
    thread.start()
    try:
        yield
    finally:
        os.write(trigger, b"x")
        thread.join()
        os.close(trigger)
        os.close(stop)


@contextmanager
def serve_tcp(elm: Elm327, port: int = 0) -> Iterator[Served]:
    """One client at a time, as on a WiFi dongle."""
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except (OSError, OverflowError) as error:
        raise TripsealError(f"cannot serve the dongle on port {port} ({error}): choose another") from error

    def accept(stop: int) -> None:
        while stop not in select.select([listener.fileno(), stop], [], [])[0]:
            with suppress(OSError), listener.accept()[0] as client:
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                _Conversation(elm, client.fileno(), stop).run()

    with listener, _in_background(accept):
        yield Served(f"socket://127.0.0.1:{listener.getsockname()[1]}")


@contextmanager
def serve_socket(elm: Elm327) -> Iterator[socket.socket]:
    """Yields the client's end, for another transport to carry."""
    ours, theirs = socket.socketpair()
    with ours, theirs, _in_background(lambda stop: _Conversation(elm, ours.fileno(), stop).run()):
        yield theirs


@contextmanager
def serve_pty(elm: Elm327) -> Iterator[Served]:
    """The client's end is held open here too, so that clients can come and go."""
    with ExitStack() as stack:
        ours, theirs = os.openpty()
        stack.callback(os.close, ours)
        stack.callback(os.close, theirs)
        tty.setraw(theirs)
        stack.enter_context(_in_background(lambda stop: _Conversation(elm, ours, stop).run()))
        yield Served(os.ttyname(theirs))
