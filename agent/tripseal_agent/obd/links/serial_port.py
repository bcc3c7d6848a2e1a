"""A dongle on a serial port: USB, or Bluetooth Classic bound to /dev/rfcomm0."""

import os
import select
import termios
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

import serial
from serial.tools.list_ports_linux import SysFS

from tripseal_agent.obd.links.base import READ_BYTES, WRITE_TIMEOUT_S, NoAnswer
from tripseal_agent.obd.links.greeting import PROMPTED, answers_as_elm, listen

FACTORY_BAUD = 38400
BAUDS = (FACTORY_BAUD, 115200, 9600, 230400, 500000, 57600, 19200)
LISTEN_S = 1.5  # a receiver speaks every second
# Cheap USB bridges all carry the same short serial number, such as 0001.
MIN_SERIAL_NUMBER_LENGTH = 6


@contextmanager
def _settings_kept_on_failure(path: str) -> Iterator[None]:
    """The port may turn out to be someone else's."""
    descriptor = os.open(path, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
    with ExitStack() as always, ExitStack() as undo:
        always.callback(os.close, descriptor)
        undo.callback(termios.tcsetattr, descriptor, termios.TCSANOW, termios.tcgetattr(descriptor))
        yield
        undo.pop_all()


class SerialLink:
    def __init__(self, path: str, likely_baud: int = FACTORY_BAUD, *, listen_first: bool = False) -> None:
        """Finds the baud rate. With `listen_first`, a device that talks unasked is sent nothing."""
        self.port = path
        self.baud: int | None = None
        try:
            with ExitStack() as undo, _settings_kept_on_failure(path):
                self._port = serial.Serial(
                    path, likely_baud, timeout=0, write_timeout=WRITE_TIMEOUT_S, exclusive=True
                )
                undo.callback(self.close)
                heard = listen(self, LISTEN_S) if listen_first else b""
                if heard and not PROMPTED.search(heard):
                    raise NoAnswer("it talks unasked, as a GNSS receiver does")
                self.baud = self._find_baud(likely_baud)
                undo.pop_all()
        except termios.error as error:
            raise OSError(*error.args) from error

    def _find_baud(self, likely_baud: int) -> int:
        for baud in dict.fromkeys((likely_baud, *BAUDS)):
            with suppress(ValueError, termios.error):  # a bridge need not have every rate
                self._port.baudrate = baud
                self._port.reset_input_buffer()
                if answers_as_elm(self):
                    return baud
        raise NoAnswer("nothing answers as an ELM327 does, at any baud rate")

    def write(self, data: bytes) -> None:
        self._port.write(data)

    def read(self, timeout_s: float) -> bytes:
        ready, _, _ = select.select([self._port], [], [], timeout_s)
        return self._port.read(READ_BYTES) if ready else b""

    def hardware_id(self) -> str | None:
        number = SysFS(os.path.realpath(self.port)).serial_number or ""
        return number if len(number) >= MIN_SERIAL_NUMBER_LENGTH else None

    def close(self) -> None:
        self._port.close()
