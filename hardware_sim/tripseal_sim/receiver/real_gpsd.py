"""Run the real gpsd on a simulated receiver, apart from the machine's own."""

import os
import shutil
import socket
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from tripseal_protocol.errors import TripsealError

from .feed import LOOPBACK, Feed, free_port

START_TIMEOUT_S = 30


@contextmanager
def real_gpsd(feed: Feed, port: int = 0) -> Iterator[str]:
    """Yields gpsd's HOST:PORT.

    Without `-n`, gpsd opens the feed only once a client watches. So a listener on the feed means that no
    fix will be lost.
    """
    gpsd = shutil.which("gpsd", path=os.pathsep.join([*os.get_exec_path(), "/usr/sbin"]))
    if gpsd is None:
        raise TripsealError("gpsd is not installed: `apt-get install gpsd`, or use the stand-in")
    port = free_port(port)
    command = [*_own_shared_memory(), gpsd, "-N", "-b", "-S", str(port), f"tcp://{feed.address}"]
    # gpsd would announce each made-up fix on the system bus.
    environment = os.environ | {"DBUS_SYSTEM_BUS_ADDRESS": f"unix:path={os.devnull}"}
    with subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL) as process:
        try:
            _wait_until_listening(process, port)
            yield f"{LOOPBACK}:{port}"
        finally:
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(5)
            process.kill()


def _own_shared_memory() -> list[str]:
    """gpsd offers its time to ntpd and chrony through shared memory: where allowed, keep ours from them."""
    prefix = ["unshare", "--ipc"]
    allowed = (
        shutil.which("unshare") and not subprocess.run([*prefix, "true"], capture_output=True).returncode
    )
    return prefix if allowed else []


def _wait_until_listening(process: subprocess.Popen[bytes], port: int) -> None:
    deadline = time.monotonic() + START_TIMEOUT_S
    while process.poll() is None and time.monotonic() < deadline:
        with suppress(OSError), socket.create_connection((LOOPBACK, port), timeout=1):
            return
        time.sleep(0.02)
    raise TripsealError(f"gpsd did not start on port {port}: try another port, or use the stand-in")
