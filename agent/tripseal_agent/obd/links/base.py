"""What every way of reaching a dongle provides."""

from typing import Protocol

WRITE_TIMEOUT_S = 2.0
READ_BYTES = 4096


class NoDongle(OSError):
    """None was named, and none has ever been found. That is no fault: a passenger's phone has none."""


class NoAnswer(OSError):
    """The link opened, but what is on it is no ELM327, or has no power."""


class Link(Protocol):
    """An open stream of bytes. Any failure is an OSError, after which the link is only fit to be closed."""

    port: str  # as --obd takes it
    baud: int | None

    def write(self, data: bytes) -> None: ...

    def read(self, timeout_s: float) -> bytes:
        """What has arrived, as soon as anything has; empty if nothing came in time."""

    def hardware_id(self) -> str | None:
        """A lasting name for the device at the other end, if the transport knows one."""

    def close(self) -> None: ...
