"""A dongle on a serial port: USB, or Bluetooth Classic bound to /dev/rfcomm0."""

import os
import select
import termios

import serial
from serial.tools.list_ports_linux import SysFS

from tripseal_agent.obd.links.base import READ_BYTES, WRITE_TIMEOUT_S

FACTORY_BAUD = 38400
# Cheap USB bridges all carry the same short serial number, such as 0001.
MIN_SERIAL_NUMBER_LENGTH = 6


class SerialLink:
    def __init__(self, path: str, baud: int = FACTORY_BAUD) -> None:
        self._path = path
        try:
            self._port = serial.Serial(path, baud, timeout=0, write_timeout=WRITE_TIMEOUT_S, exclusive=True)
        except termios.error as error:
            raise OSError(*error.args) from error

    def write(self, data: bytes) -> None:
        self._port.write(data)

    def read(self, timeout_s: float) -> bytes:
        ready, _, _ = select.select([self._port], [], [], timeout_s)
        return self._port.read(READ_BYTES) if ready else b""

    def hardware_id(self) -> str | None:
        number = SysFS(os.path.realpath(self._path)).serial_number or ""
        return number if len(number) >= MIN_SERIAL_NUMBER_LENGTH else None

    def close(self) -> None:
        self._port.close()
