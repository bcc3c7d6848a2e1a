"""Runs the recorder on the caller's thread, and feeds it what the other threads hear."""

import queue
import shutil
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from tripseal_calc.trip_detection import TripLimits
from tripseal_protocol.errors import TripsealError
from tripseal_protocol.messages import Health
from tripseal_protocol.sd_notify import Watchdog

from ..config import Config
from ..gnss.client import GpsdClient, parse_address
from ..gnss.fixes import Fix
from ..obd.dongle import DongleReader, Round
from .clock import AgentClock
from .core import Recorder
from .parts import Seal
from .system_clock import synchronised_time_ms
from .writer import RecordingStore, Writer

MAX_EVENTS = 10_000  # beyond it, the threads that feed the recorder wait
_TURN_S = 0.25
_CHORES_S = 1.0
_DRAIN_S = 10.0


class RecorderShell:
    def __init__(
        self, home: Path, config: Config, store: RecordingStore, on_sealed: Callable[[], None]
    ) -> None:
        self.health = Health()
        self._home, self._store = home, store
        self._events: queue.Queue[Callable[[], None]] = queue.Queue(MAX_EVENTS)
        self._gpsd = GpsdClient(*parse_address(config.gpsd), self._on_fix)
        self._dongle = DongleReader(config.obd, self._on_round, config.dongle_id) if config.obd else None
        self._writer = Writer(store, on_sealed)
        clock = AgentClock(time.time_ns() // 10**6, time.monotonic())
        limits = TripLimits(config.trip_start_m, round(config.trip_stop_s * 1000))
        self._core = Recorder(clock, limits, self._writer.write, self._poll)
        self._latest: dict[str, float] = {}
        self._ended: str | None = None

    @property
    def time_ms(self) -> int:
        return self._core.clock.time_ms(time.monotonic())

    def on_sighting(self, dongle: str) -> None:
        self._events.put(partial(self._core.on_sighting, dongle, time.monotonic()))

    def stop(self, ended: str) -> None:
        """Takes no lock, so a signal handler may call it."""
        self._ended = self._ended or ended

    def run(self) -> None:
        """Until `stop`. If it raises, the next run seals what was saved."""
        self._writer.write(Seal("power_lost"))
        self._core.cut_short_ms = self._store.cut_short_ms()
        self._core.on_time(time.monotonic(), self.health, synchronised_time_ms())
        if self._dongle:
            self._dongle.start()
        self._gpsd.start()
        try:
            self._record()
        finally:
            self._gpsd.stop()
            deadline_s = time.monotonic() + _DRAIN_S
            while self._gpsd.running and time.monotonic() < deadline_s:
                self._handle_events(0.02)
            if self._dongle:
                self._dongle.stop()
        self._handle_events(0)
        self._core.close(self._ended or "shutdown")
        self._writer.flush()
        if self._writer.problem:
            raise TripsealError(
                f"the last samples could not be saved in {self._home}; check its disk for room"
            )

    def _record(self) -> None:
        chores_s, watchdog = float("-inf"), Watchdog()
        while self._ended is None:
            now_s = time.monotonic()
            if now_s - chores_s >= _CHORES_S:
                chores_s = now_s
                self._writer.flush()
                self.health = self._current_health()
                self._store.save_health(self.health)
                watchdog.feed()
            now_s, synchronised_ms = time.monotonic(), synchronised_time_ms()
            if self._events.empty():  # else a second's fix may be waiting here
                self._core.on_time(now_s, self.health, synchronised_ms)
            self._handle_events(_TURN_S)

    def _handle_events(self, wait_s: float) -> None:
        with suppress(queue.Empty):
            self._events.get(timeout=wait_s)()
        for _ in range(self._events.qsize()):
            self._events.get_nowait()()

    def _current_health(self) -> Health:
        mil = self._latest.get("mil")
        disk_problem = self._writer.problem if self._store.keep_room() else "disk_full"
        return Health(
            dongle=self._dongle.health if self._dongle else "off",
            receiver=self._gpsd.health,
            clock=self._core.clock.trust,
            recorder=disk_problem or ("trip" if self._core.in_trip else "idle"),
            mil=None if mil is None else bool(mil),
            voltage_v=self._latest.get("voltage_v"),
            disk_free_bytes=shutil.disk_usage(self._home).free,
        )

    def _poll(self, time_ms: int, moving: bool) -> None:
        if self._dongle:
            self._dongle.tick(time_ms, moving)

    def _on_fix(self, fix: Fix, monotonic_s: float) -> None:
        self._events.put(partial(self._core.on_fix, fix, monotonic_s))

    def _on_round(self, polled: Round) -> None:
        self._latest.update(polled.readings)
        self._events.put(partial(self._core.on_round, polled))
