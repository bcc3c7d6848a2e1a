"""What every way of reaching a dongle provides."""

from typing import Protocol

WRITE_TIMEOUT_S = 2.0
READ_BYTES = 4096


class Link(Protocol):
    """An open stream of bytes. Any failure is an OSError, after which the link is only fit to be closed."""

    def write(self, data: bytes) -> None: ...

    def read(self, timeout_s: float) -> bytes:
        """What has arrived, as soon as anything has; empty if nothing came in time."""

    def hardware_id(self) -> str | None:
        """A lasting name for the device at the other end, if the transport knows one."""

    def close(self) -> None: ...
