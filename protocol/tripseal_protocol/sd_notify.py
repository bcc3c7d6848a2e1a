"""Tells systemd that a service is ready and still alive, as sd_notify(3) does. Silent without systemd."""

import os
import socket
import time

_FEEDS_PER_TIMEOUT = 4


class Watchdog:
    """Feed it from the loop that does the work, never from a timer: then a hang means a restart."""

    def __init__(self) -> None:
        address = os.environ.get("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        timeout_us = os.environ.get("WATCHDOG_USEC", "")
        ours = os.environ.get("WATCHDOG_PID", str(os.getpid())) == str(os.getpid())
        timeout_s = int(timeout_us) / 10**6 if ours and timeout_us.isdecimal() else 0
        self._period_s = timeout_s / _FEEDS_PER_TIMEOUT or float("inf")
        self._ready = False
        self._due_s = 0.0 if address else float("inf")

    @property
    def due(self) -> bool:
        return time.monotonic() >= self._due_s

    def feed(self) -> None:
        """Cheap, and never blocks. The first call says that the service is ready."""
        if not self.due:
            return
        try:
            with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
                message = b"WATCHDOG=1" if self._ready else b"READY=1"
                manager.sendto(message, socket.MSG_DONTWAIT, self._address)
        except OSError:
            return  # still due, so the next call tries again
        self._ready, self._due_s = True, time.monotonic() + self._period_s
