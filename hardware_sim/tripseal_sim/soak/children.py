"""The real commands, forked from a process that has already imported them, so that a start costs little.

Two things differ from a real run. The agent's monotonic clock is the harness's, which moves only once the
agent has dealt with the last second, so a busy machine changes nothing. And a child may carry a tripwire.
"""

import multiprocessing
import os
import queue
import signal
import sqlite3
import threading
import time
from collections.abc import Callable, Sequence
from ctypes import c_double
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

from tripseal_agent.cli import main as agent_main
from tripseal_agent.gnss.client import GpsdClient
from tripseal_agent.obd.dongle import DongleReader
from tripseal_agent.recorder.core import Recorder
from tripseal_collector.cli.main import tripseal
from tripseal_protocol.errors import TripsealError

PATIENCE_S = 90
HASTE = 50  # the agent's timed waits are this much shorter, since its clock runs fast

FORKS = multiprocessing.get_context("forkserver")
FORKS.set_forkserver_preload([__name__, "tripseal_collector.cli.serve", "httpcore"])


class Tripwire(NamedTuple):
    """SIGKILL, `delay_s` after the start of the SQL statement that is `later` ones after a match."""

    statement: str
    skip: int = 0  # matches to let pass
    later: int = 0
    delay_s: float = 0


class Clock(NamedTuple):
    monotonic_s: c_double  # shared with the harness
    boot_ms: int | None = None  # the date at its zero, on a device that has no real-time clock or network


class Child:
    def __init__(
        self, log: Path, arguments: Sequence[object], wire: Tripwire | None, clock: Clock | None = None
    ) -> None:
        """With a clock it is the agent; without, the collector."""
        self._log = log
        self._news, theirs = FORKS.Pipe(duplex=False)
        self._latest = dict.fromkeys(("fix", "round", "time", "dongle lost", "receiver lost"), -1.0)
        self.process = FORKS.Process(
            target=_run, args=(log, [str(each) for each in arguments], wire, clock, theirs), daemon=True
        )
        self.process.start()
        theirs.close()

    @property
    def alive(self) -> bool:
        return self.process.is_alive()

    def wait_until(self, condition: Callable[[], object], doing: str) -> bool:
        """False if it died first."""
        deadline_s = time.monotonic() + PATIENCE_S
        while not condition():
            if not self.alive:
                return False
            if time.monotonic() > deadline_s:
                raise self._failure(f"did not {doing}")
            time.sleep(0.002)
        return True

    def has_handled(self, kind: str, moment: float, patience_s: float = PATIENCE_S) -> bool:
        """Waits until it has dealt with the fix or round of a time_ms, or the time of a monotonic_s."""
        try:
            while self._latest[kind] != moment:
                if not self._news.poll(patience_s):
                    return False
                self._latest.update(self._news.recv())
        except EOFError:
            self.process.join()
            return False
        return True

    def forget(self, kind: str) -> None:
        """So that only later news satisfies `has_handled`."""
        self._latest[kind] = -1.0

    def kill(self) -> None:
        self.process.kill()
        self.expect(-signal.SIGKILL)

    def expect(self, exit_code: int) -> None:
        self.process.join(PATIENCE_S)
        self._news.close()
        if self.process.exitcode != exit_code:
            self.process.kill()
            raise self._failure(f"ended with {self.process.exitcode}, not {exit_code}")

    def _failure(self, what: str) -> TripsealError:
        return TripsealError(f"the {self._log.stem} {what}:\n{self._log.read_text()[-2000:]}")


def _run(
    log: Path, arguments: list[str], wire: Tripwire | None, clock: Clock | None, news: Connection
) -> None:
    with log.open("ab") as file:
        os.dup2(file.fileno(), 1)
        os.dup2(file.fileno(), 2)
    if wire:
        _arm(wire)
    if clock is None:
        tripseal(arguments)
    else:
        _follow(clock.monotonic_s, news)
        if clock.boot_ms is not None:
            _misdate(clock.boot_ms)
        agent_main(arguments)


def _misdate(boot_ms: int) -> None:
    patch("time.time", lambda: boot_ms / 1000 + time.monotonic()).start()
    patch("time.time_ns", lambda: round(time.time() * 1e9)).start()
    patch("tripseal_agent.recorder.shell.synchronised_time_ms", lambda: None).start()


def _arm(wire: Tripwire) -> None:
    connect, matches, since = sqlite3.connect, 0, 0

    def trace(statement: str) -> None:
        nonlocal matches, since
        matches += wire.statement in statement
        since += matches > wire.skip
        if since == wire.later + 1:
            if not wire.delay_s:
                os.kill(os.getpid(), signal.SIGKILL)
            threading.Timer(wire.delay_s, os.kill, (os.getpid(), signal.SIGKILL)).start()

    def traced(*arguments: Any, **options: Any) -> sqlite3.Connection:
        connection: sqlite3.Connection = connect(*arguments, **options)
        connection.set_trace_callback(trace)
        return connection

    for name in ("sqlite3.connect", "sqlite3.dbapi2.connect"):
        patch(name, traced).start()


def _follow(clock: c_double, news: Connection) -> None:
    wait, get, on_fix, on_time = threading.Event.wait, queue.Queue.get, Recorder.on_fix, Recorder.on_time
    on_round = Recorder.on_round
    told: dict[str, float] = {}
    readers: dict[str, Any] = {}

    def hasty_wait(event: threading.Event, timeout: float | None = None) -> bool:
        return wait(event, timeout and timeout / HASTE)

    def hasty_get(events: Any, block: bool = True, timeout: float | None = None) -> Any:
        return get(events, block, timeout and timeout / HASTE)

    def telling_fix(recorder: Recorder, fix: Any, *rest: Any, **options: Any) -> None:
        on_fix(recorder, fix, *rest, **options)
        news.send({"fix": fix.time_ms})

    def telling_round(recorder: Recorder, polled: Any) -> None:
        on_round(recorder, polled)
        news.send({"round": polled.tag})

    def telling_time(recorder: Recorder, monotonic_s: float, *rest: Any, **options: Any) -> None:
        on_time(recorder, monotonic_s, *rest, **options)
        lost = {f"{part} lost": reader.health == "unreachable" for part, reader in readers.items()}
        state = {"time": monotonic_s, **lost}
        if state != told:
            told.update(state)
            news.send(state)

    def note_start(part: str, kind: Any) -> None:
        start = kind.start

        def noted(reader: object) -> None:
            readers[part] = reader
            start(reader)

        patch.object(kind, "start", noted).start()

    patch("time.monotonic", lambda: clock.value).start()
    patch.object(threading.Event, "wait", hasty_wait).start()
    patch.object(queue.Queue, "get", hasty_get).start()
    note_start("dongle", DongleReader)
    note_start("receiver", GpsdClient)
    patch.object(Recorder, "on_fix", telling_fix).start()
    patch.object(Recorder, "on_round", telling_round).start()
    patch.object(Recorder, "on_time", telling_time).start()
