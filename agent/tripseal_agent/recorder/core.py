"""The recorder without threads, clocks or files: events in, chunks and polling requests out.

Invariants: times in a report rise; each reading is in at most one sample; a fix waits on nothing; a change
of clock moves or cuts a trip, and never stretches it.
"""

import logging
from collections.abc import Callable

from tripseal_calc.trip_detection import MOVING_KMH, TripDetector, TripLimits
from tripseal_protocol.messages import Health

from ..gnss.fixes import Fix
from ..obd.dongle import Round
from .clock import AgentClock, Verdict
from .parts import OpenTrip, Save, Seal
from .timeline import SAME_MS, Slot, Timeline

log = logging.getLogger(__name__)

SIGHTING_MS = 60_000
MAX_SIGHTINGS = 8
_BEAT_MS = 1_000
_GRACE_MS = 500  # how long a second waits for its fix
_LINK_MS = 5_000  # a slow bus does not answer in every second
_OUTAGES = {"unreachable": "dongle", "no_vehicle": "vehicle"}


class Recorder:
    def __init__(
        self,
        clock: AgentClock,
        limits: TripLimits,
        write: Callable[[Save | Seal], None],
        poll: Callable[[int, bool], None],
    ) -> None:
        """`poll` is given each new sample's time, and whether the vehicle has moved of late."""
        self.clock = clock
        self.cut_short_ms: int | None = None  # when an earlier run lost the trip that it was recording
        self._poll = poll
        self._timeline = Timeline()
        self._detector = TripDetector[Slot](limits)
        self._trip = OpenTrip(write)
        self._health = Health()
        self._fix_ms: int | None = None
        self._moved_ms: int | None = None
        self._link: tuple[str, int] | None = None
        self._heard_until_ms: dict[str, int] = {}

    @property
    def in_trip(self) -> bool:
        return self._detector.in_trip

    def on_fix(self, fix: Fix, monotonic_s: float) -> None:
        is_new = fix.time_ms != self._fix_ms
        if is_new:
            expected_ms = self.clock.time_ms(monotonic_s)
            verdict = self.clock.observe_fix(fix.time_ms, monotonic_s, has_position=fix.lat is not None)
            if verdict is Verdict.IGNORED:
                return
            if verdict is Verdict.JUMPED:
                self._jump(fix.time_ms - expected_ms)
            self._fix_ms = fix.time_ms
            last_ms = self._timeline.last_ms
            if last_ms is None or fix.time_ms - last_ms >= (1 if verdict is Verdict.JUMPED else SAME_MS):
                self._open_slot(fix.time_ms, monotonic_s)
        self._timeline.add_fix(fix)
        if (fix.speed_kmh or 0) >= MOVING_KMH:
            self._moved_ms = fix.time_ms
        if is_new:
            self._ask(fix.time_ms)
        self._release(monotonic_s)

    def on_round(self, polled: Round) -> None:
        self._timeline.add_round(polled)
        if polled.readings.get("obd_speed_kmh"):
            self._moved_ms = self._timeline.last_ms

    def on_sighting(self, dongle: str, monotonic_s: float) -> None:
        heard = self._heard_until_ms
        heard.pop(dongle, None)
        heard[dongle] = self.clock.time_ms(monotonic_s) + SIGHTING_MS
        if len(heard) > MAX_SIGHTINGS:
            del heard[next(iter(heard))]

    def on_time(self, monotonic_s: float, health: Health, synchronised_ms: int | None = None) -> None:
        """Call a few times a second. A second that brought no fix still gets its sample."""
        self._health = health
        expected_ms = self.clock.time_ms(monotonic_s)
        if self.clock.observe_system(synchronised_ms, monotonic_s) is Verdict.JUMPED:
            self._jump(self.clock.time_ms(monotonic_s) - expected_ms)
        now_ms, last_ms = self.clock.time_ms(monotonic_s), self._timeline.last_ms
        beats = 1 if last_ms is None else (now_ms - last_ms - _GRACE_MS) // _BEAT_MS
        if beats > 0:
            time_ms = now_ms if last_ms is None else last_ms + beats * _BEAT_MS
            self._open_slot(time_ms, monotonic_s - (now_ms - time_ms) / 1000)
            self._ask(time_ms)
        self._release(monotonic_s)

    def close(self, ended: str) -> None:
        for slot in self._timeline.drain():
            self._judge(slot)
        self._trip.seal(ended)

    def _open_slot(self, time_ms: int, monotonic_s: float) -> None:
        missing = ["receiver" if self._health.receiver in ("unreachable", "silent") else "fix"]
        if self._health.dongle in _OUTAGES:
            missing.append(_OUTAGES[self._health.dongle])
        heard = tuple(dongle for dongle, until_ms in self._heard_until_ms.items() if time_ms <= until_ms)
        self._timeline.add(Slot(time_ms, monotonic_s=monotonic_s, heard=heard, missing=tuple(missing)))

    def _ask(self, time_ms: int) -> None:
        moved_ms = self._moved_ms
        self._poll(time_ms, moved_ms is not None and time_ms - moved_ms <= self._detector.limits.stop_ms)

    def _release(self, monotonic_s: float) -> None:
        for slot in self._timeline.release(monotonic_s):
            self._judge(slot)
        self._trip.save_if_due(monotonic_s)

    def _judge(self, slot: Slot) -> None:
        if slot.linked:
            self._link = (slot.linked, slot.time_ms)
        elif self._link and slot.time_ms - self._link[1] <= _LINK_MS and "dongle" not in slot.missing:
            slot.linked = self._link[0]
        was_in_trip = self.in_trip
        step = self._detector.feed(slot)
        if step.ended:
            self._trip.seal("motion")
        if self.in_trip and not was_in_trip:
            log.info("A trip has started")
        for each in step.samples:
            self._trip.add(each)

    def _resumes(self) -> bool:
        """A trip cut short moments ago goes on at once. Its next 200 m would otherwise be in memory alone."""
        if self.cut_short_ms is None:
            return False
        return 0 < self.clock.anchor_ms - self.cut_short_ms <= self._detector.limits.stop_ms

    def _jump(self, shift_ms: int) -> None:
        """Samples dated by a guess move to the new time. Those dated by fixes stay, and end their report."""
        log.info("Time set by %+.0f s; the clock is now %s", shift_ms / 1000, self.clock.trust)
        last_ms = self._timeline.last_ms
        for slot in self._timeline.drain():
            self._judge(slot)
        in_trip = self.in_trip or self._resumes()
        held, self._detector = self._detector.held, TripDetector(self._detector.limits, in_trip=in_trip)
        if self._trip.has_fix or any(slot.lat is not None for slot in held):
            self._trip.seal("clock_jump")
            held, last_ms = [], None
        elif not self.in_trip and all(slot.obd_speed_kmh is None for slot in held):
            held, last_ms = [], None  # a wait for the first fix is no lead-in
        self._trip.clock = self.clock.trust
        self._trip.redate(shift_ms)
        self._link = None
        for slot in held:
            slot.time_ms += shift_ms
            self._judge(slot)
        self._timeline.last_ms = None if last_ms is None else last_ms + shift_ms
        self._moved_ms = None if self._moved_ms is None else self._moved_ms + shift_ms
        self._heard_until_ms = {dongle: ms + shift_ms for dongle, ms in self._heard_until_ms.items()}
