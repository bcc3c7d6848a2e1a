"""A real `tripseal serve` process, and what it has cost so far."""

import re
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple


class Served(NamedTuple):
    url: str
    pid: int

    def cpu_s(self) -> float:
        """Of all its threads, in the kernel too."""
        return time.clock_gettime((~self.pid << 3) | 2)  # as clock_getcpuclockid gives it on Linux

    def http_cpu_s(self) -> float:
        """Of the main thread, which runs the event loop."""
        return int(Path(f"/proc/{self.pid}/task/{self.pid}/schedstat").read_text().split()[0]) / 1e9

    def peak_mb(self) -> float:
        (peak_kb,) = re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{self.pid}/status").read_text())
        return int(peak_kb) / 1000


def tripseal(folder: Path, *arguments: str) -> list[str]:
    return [sys.executable, "-m", "tripseal_collector", "-C", str(folder), *arguments]


@contextmanager
def serving(folder: Path) -> Iterator[Served]:
    with subprocess.Popen(
        tripseal(folder, "serve", "--port", "0"), stderr=subprocess.PIPE, text=True
    ) as server:
        assert server.stderr
        (url,) = re.findall(r"http://\S+", server.stderr.readline())
        relay = threading.Thread(target=_relay_errors, args=(server.stderr,))
        relay.start()
        try:
            yield Served(url, server.pid)
        finally:
            server.terminate()
            relay.join()


def _relay_errors(lines: Iterator[str]) -> None:
    sys.stderr.writelines(line for line in lines if line.startswith("ERROR"))
