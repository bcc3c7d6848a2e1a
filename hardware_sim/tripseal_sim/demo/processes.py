"""The demo's child processes: started from this interpreter, watched, and always stopped."""

import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Self

from tripseal_protocol.errors import TripsealError

AGENT = "from tripseal_agent.cli import main; main(prog_name='tripseal-agent')"
COLLECTOR = "from tripseal_collector.launcher import main; main()"
PATIENCE_S = 120
STOP_S = 15
POLL_S = 0.05
LOG_TAIL_CHARACTERS = 2000


class Process:
    def __init__(self, name: str, log: Path, program: str, *arguments: str | Path) -> None:
        self.name, self._log = name, log
        with log.open("wb") as output:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", program, *arguments],
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
            )

    @property
    def running(self) -> bool:
        return self._process.poll() is None

    @property
    def output(self) -> str:
        return self._log.read_text(errors="replace").strip()

    def failure(self, what: str) -> TripsealError:
        return TripsealError(f"{self.name} {what}. Its last words:\n{self.output[-LOG_TAIL_CHARACTERS:]}")

    def wait_for_success(self) -> None:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(PATIENCE_S)
        if self._process.returncode != 0:
            raise self.failure("did not finish" if self.running else "failed")

    def wait_until(self, condition: Callable[[], object], doing: str, poll_s: float = POLL_S) -> None:
        deadline_s = time.monotonic() + PATIENCE_S
        while not condition():
            if not self.running:
                raise self.failure(f"ended before it could {doing}")
            if time.monotonic() > deadline_s:
                raise self.failure(f"did not {doing} within {PATIENCE_S} s")
            time.sleep(poll_s)

    def ask_to_stop(self) -> None:
        self._process.terminate()

    def wait_or_kill(self) -> None:
        try:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(STOP_S)
        finally:
            self._process.kill()
            self._process.wait()


class Processes:
    def __init__(self, logs: Path) -> None:
        self._logs = logs
        self._started: list[Process] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for process in self._started:
            process.ask_to_stop()
        for process in self._started:
            process.wait_or_kill()

    def start(self, name: str, program: str, *arguments: str | Path) -> Process:
        process = Process(name, self._logs / f"{len(self._started)}.log", program, *arguments)
        self._started.append(process)
        return process
