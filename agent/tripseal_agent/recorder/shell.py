"""Runs the recorder on the caller's thread, and feeds it what the other threads hear."""

import queue
import shutil
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TypeVar

from tripseal_calc.trip_detection import TripLimits
from tripseal_protocol.errors import TripsealError
from tripseal_protocol.messages import Health
from tripseal_protocol.samples import Sample
from tripseal_protocol.sd_notify import Watchdog

from ..config import GPSD_OFF, Config
from ..gnss.client import GpsdClient, parse_address
from ..gnss.fixes import Fix
from ..obd.dongle import DongleReader, Round
from ..obd.scanner import DongleScanner
from ..store import Store
from .clock import AgentClock
from .core import Recorder
from .parts import Seal
from .pause import PAUSE_FILE, Pause, load_pause, save_pause
from .phone import PhoneRecorder
from .system_clock import synchronised_time_ms
from .vehicle import Vehicle
from .waiting import Keep, NotNow
from .writer import KEPT_NOTE, Writer

MAX_EVENTS = 10_000  # beyond it, the threads that feed the recorder wait
_TURN_S = 0.25
_CHORES_S = 1.0
_DRAIN_S = 10.0
_CALL_S = 30.0

T = TypeVar("T")


class RecorderShell:
    def __init__(self, home: Path, config: Config, store: Store, on_sealed: Callable[[], None]) -> None:
        self.health = Health()
        self._home, self._store = home, store
        self._events: queue.Queue[Callable[[], None]] = queue.Queue(MAX_EVENTS)
        on_phone = config.gpsd == GPSD_OFF
        self._gpsd = None if on_phone else GpsdClient(*parse_address(config.gpsd), self._on_fix)
        self._scanner = DongleScanner(self._on_scan) if config.scan_for_dongles else None
        self._wake_sync = on_sealed
        self._dongle = DongleReader.from_config(config, self._on_round) if config.obd else None
        self._writer = Writer(store, on_sealed)
        clock = AgentClock(_wall_ms(), time.monotonic())
        limits = TripLimits(config.trip_start_m, round(config.trip_stop_s * 1000))
        self._saved_pause = load_pause(home)
        pause, kept = Pause(self._saved_pause, _wall_ms()), store.notes.get(KEPT_NOTE, Keep)
        kind = PhoneRecorder if on_phone else Recorder
        self._core = kind(clock, limits, self._writer.write, self._poll, pause, kept)
        self._system_ms = _wall_ms if on_phone else synchronised_time_ms
        self.vehicle = Vehicle()
        self._ended: str | None = None

    @property
    def time_ms(self) -> int:
        return self._core.clock.time_ms(time.monotonic())

    @property
    def paused_until_ms(self) -> int | None:
        return self._core.pause.until_ms

    @property
    def dongle_answers(self) -> bool:
        return self._dongle is not None and self._dongle.health not in ("off", "unreachable")

    def call(self, action: Callable[[Recorder, float], T]) -> T:
        """Have the recorder's thread do this, given the monotonic time, and wait for the result."""
        result: Future[T] = Future()

        def carry_out() -> None:
            if result.set_running_or_notify_cancel():
                try:
                    result.set_result(action(self._core, time.monotonic()))
                except TripsealError as error:
                    result.set_exception(error)

        self._events.put(carry_out)
        try:
            return result.result(_CALL_S)
        except TimeoutError:
            result.cancel()
            raise TripsealError("the recorder is busy or stopping; try again") from None

    def on_phone_fixes(self, fixes: Sequence[Sample]) -> int:
        phone = self._core
        if not isinstance(phone, PhoneRecorder):
            raise NotNow(f'this agent takes its fixes from gpsd; set gpsd = "{GPSD_OFF}" in agent.toml')
        return self.call(lambda _, now_s: phone.on_fixes(fixes, now_s))

    def change_pause(self, change: Callable[[Recorder, float], None]) -> None:
        """Returns once the change is on the disk."""

        def carry_out(core: Recorder, now_s: float) -> bool:
            change(core, now_s)
            self.health = self._current_health()
            self._wake_sync()  # for a heartbeat that says so
            return self._save_pause()

        if not self.call(carry_out):
            raise TripsealError(f"done, but a restart would undo it: cannot write {self._home / PAUSE_FILE}")

    def stop(self, ended: str) -> None:
        """Takes no lock, so a signal handler may call it."""
        self._ended = self._ended or ended

    def run(self) -> None:
        """Until `stop`. If it raises, the next run seals what was saved."""
        self._writer.write(Seal("power_lost"))
        self._core.cut_short_ms = self._store.cut_short_ms()
        self._core.run_up.restore(self._store.run_up())
        self._core.on_time(time.monotonic(), self.health, self._system_ms())
        self.health = self._current_health()
        if self._dongle:
            self._dongle.start()
        if self._gpsd:
            self._gpsd.start()
        if self._scanner:
            self._scanner.set_moving(False)
            self._scanner.start()
        try:
            self._record()
        finally:
            if self._gpsd:
                self._gpsd.stop()
            if self._scanner:
                self._scanner.stop()
            deadline_s = time.monotonic() + _DRAIN_S
            while self._gpsd and self._gpsd.running and time.monotonic() < deadline_s:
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
                self._save_pause()
                if self._scanner:
                    self._scanner.set_moving(self._core.moving(self.time_ms) and not self._core.pause.active)
                watchdog.feed()
            now_s, synchronised_ms = time.monotonic(), self._system_ms()
            if self._events.empty():  # else a second's fix may be waiting here
                self._core.on_time(now_s, self.health, synchronised_ms)
            self._handle_events(_TURN_S)

    def _handle_events(self, wait_s: float) -> None:
        with suppress(queue.Empty):
            self._events.get(timeout=wait_s)()
        for _ in range(self._events.qsize()):
            self._events.get_nowait()()

    def _save_pause(self) -> bool:
        state = self._core.pause.state
        if state != self._saved_pause:
            with suppress(OSError):
                save_pause(self._home, state)
                self._saved_pause = state
        return state == self._saved_pause

    def _current_health(self) -> Health:
        core = self._core
        receiver = core.receiver(time.monotonic()) if isinstance(core, PhoneRecorder) else None
        disk_problem = self._writer.problem if self._store.keep_room() else "disk_full"
        return Health(
            dongle=self._dongle.health if self._dongle else "off",
            receiver=self._gpsd.health if self._gpsd else receiver,
            clock=self._core.clock.trust,
            recorder="paused" if core.pause.active else disk_problem or ("trip" if core.in_trip else "idle"),
            mil=self.vehicle.mil,
            voltage_v=self.vehicle.voltage_v,
            disk_free_bytes=shutil.disk_usage(self._home).free,
        )

    def _poll(self, time_ms: int, moving: bool, stirring: bool) -> None:
        if self._dongle:
            self._dongle.tick(time_ms, moving, stirring)

    def _on_fix(self, fix: Fix, monotonic_s: float) -> None:
        self._events.put(partial(self._core.on_fix, fix, monotonic_s))

    def _on_scan(self, dongle: str) -> None:
        self._events.put(partial(self._core.handed_in.on_sighting, dongle, time.monotonic(), "scan"))

    def _on_round(self, polled: Round) -> None:
        self.vehicle = self.vehicle.after(polled)
        self._events.put(partial(self._core.on_round, polled))


def _wall_ms() -> int:
    return time.time_ns() // 10**6
