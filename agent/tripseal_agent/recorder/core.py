"""The recorder without threads, clocks or files: events in, chunks and polling requests out.

Invariants: times in a report rise; each reading is in at most one sample; a fix waits on nothing; a change
of clock moves or cuts a trip, and never stretches it; no sample of a pause reaches the trip detector.
"""

import logging
import math
from collections.abc import Callable

from tripseal_calc.trip_detection import TripDetector, TripLimits
from tripseal_protocol.messages import Health

from ..gnss.fixes import Fix
from ..obd.dongle import Round
from .clock import AgentClock, Verdict
from .handed_in import HandedIn
from .headway import Headway
from .parts import OpenTrip, Save, SaveRunUp, Seal
from .pause import Pause, PauseState
from .run_up import RunUp
from .timeline import SAME_MS, Slot, Timeline
from .waiting import Keep

log = logging.getLogger(__name__)

_BEAT_MS = 1_000
_GRACE_MS = 500  # how long a second waits for its fix
_LINK_MS = 5_000  # a slow bus does not answer in every second
_OUTAGES = {"unreachable": "dongle", "no_vehicle": "vehicle"}


class Recorder:
    def __init__(
        self,
        clock: AgentClock,
        limits: TripLimits,
        write: Callable[[Save | SaveRunUp | Seal | Keep], None],
        poll: Callable[[int, bool, bool], None],
        pause: Pause | None = None,
        kept: Keep | None = None,
    ) -> None:
        """`poll` gets each new sample's time, whether the vehicle has moved of late, and if it stirs."""
        self.clock = clock
        self.cut_short_ms: int | None = None  # when an earlier run lost the trip that it was recording
        self.pause = pause or Pause(PauseState(), 0)
        self.run_up = RunUp(write)
        self._write = write
        self._headway = Headway()
        self._poll = poll
        self._timeline = Timeline()
        self._detector = TripDetector[Slot](limits)
        self._trip = OpenTrip(write)
        self._health = Health()
        self._fix_ms: int | None = None
        self._moved_ms: int | None = None
        self._link: tuple[str, int] | None = None
        self.handed_in = HandedIn(clock, self.pause, write, kept or Keep())

    @property
    def in_trip(self) -> bool:
        return self._detector.in_trip

    def moving(self, time_ms: int) -> bool:
        """Whether the vehicle has moved of late."""
        return self._moved_ms is not None and time_ms - self._moved_ms <= self._detector.limits.stop_ms

    def on_fix(self, fix: Fix, monotonic_s: float) -> None:
        is_new = fix.time_ms != self._fix_ms
        if is_new:
            expected_ms = self.clock.time_ms(monotonic_s)
            verdict = self.clock.observe_fix(fix.time_ms, monotonic_s, has_position=fix.lat is not None)
            if verdict is Verdict.IGNORED:
                return
            if verdict is Verdict.JUMPED:
                self._jump(fix.time_ms - expected_ms)
            self._expire_pause(monotonic_s)
            self._fix_ms = fix.time_ms
            last_ms = self._timeline.last_ms
            if last_ms is None or fix.time_ms - last_ms >= (1 if verdict is Verdict.JUMPED else SAME_MS):
                self._timeline.add(self._slot(fix.time_ms, monotonic_s))
        self._timeline.add_fix(fix)
        if self._headway.confirmed_by(fix):
            self._moved_ms = fix.time_ms
        if is_new:
            self._ask(fix.time_ms)
        self._release(monotonic_s)

    def on_round(self, polled: Round) -> None:
        self._timeline.add_round(polled)
        if polled.readings.get("obd_speed_kmh"):
            self._moved_ms = self._timeline.last_ms

    def begin_pause(self, for_ms: int | None, monotonic_s: float) -> None:
        """A plan that still waits would tell where the private trip goes, and is forgotten."""
        self.close("paused")
        self.run_up.forget()
        self.pause.begin(self.clock.time_ms(monotonic_s), for_ms, dated=self.clock.dated)
        self.handed_in.forget_plans()

    def end_pause(self, monotonic_s: float) -> None:
        if self.pause.active:
            self._judge_held()
            self.pause.end(self.clock.time_ms(monotonic_s))

    def on_time(self, monotonic_s: float, health: Health, synchronised_ms: int | None = None) -> None:
        """Call a few times a second. A second that brought no fix still gets its sample."""
        self._health = health
        expected_ms = self.clock.time_ms(monotonic_s)
        if self.clock.observe_system(synchronised_ms, monotonic_s) is Verdict.JUMPED:
            self._jump(self.clock.time_ms(monotonic_s) - expected_ms)
        self._expire_pause(monotonic_s)
        self._beat(monotonic_s)
        self._release(monotonic_s)

    def close(self, ended: str) -> None:
        self._judge_held()
        self.run_up.follow(self._detector, self.clock.trust, math.inf)
        self._trip.seal(ended)
        self._detector, self.cut_short_ms = TripDetector(self._detector.limits), None

    def _expire_pause(self, monotonic_s: float) -> None:
        if self.pause.has_expired(self.clock.time_ms(monotonic_s), dated=self.clock.dated):
            self.end_pause(monotonic_s)

    def _beat(self, monotonic_s: float) -> None:
        now_ms, last_ms = self.clock.time_ms(monotonic_s), self._timeline.last_ms
        beats = 1 if last_ms is None else (now_ms - last_ms - _GRACE_MS) // _BEAT_MS
        if beats > 0:
            time_ms = now_ms if last_ms is None else last_ms + beats * _BEAT_MS
            self._timeline.add(self._slot(time_ms, monotonic_s - (now_ms - time_ms) / 1000))
            self._ask(time_ms)

    def _slot(self, time_ms: int, monotonic_s: float) -> Slot:
        missing = ["receiver" if self._health.receiver in ("unreachable", "silent") else "fix"]
        if self._health.dongle in _OUTAGES:
            missing.append(_OUTAGES[self._health.dongle])
        heard = self.handed_in.sightings.at(time_ms)
        return Slot(time_ms, monotonic_s=monotonic_s, heard=heard, missing=tuple(missing))

    def _ask(self, time_ms: int) -> None:
        self._poll(time_ms, self.moving(time_ms), self._headway.stirring)

    def _release(self, monotonic_s: float) -> None:
        for slot in self._timeline.release(monotonic_s):
            self._judge(slot)
        self._trip.save_if_due(monotonic_s, self._timeline)
        self.run_up.follow(self._detector, self.clock.trust, monotonic_s)
        if not self.in_trip:
            # In a replay the clock runs ahead of the samples that have been judged.
            self.handed_in.send_undriven_plans(self._timeline.first_ms or self.clock.time_ms(monotonic_s))

    def _judge_held(self) -> None:
        for slot in self._timeline.release(math.inf):
            self._judge(slot)

    def _judge(self, slot: Slot) -> None:
        if self.pause.covers(slot.time_ms):
            return
        if self.run_up.has_earlier and self.clock.dated and not self.in_trip:
            held = self._detector.held
            if earlier := self.run_up.take_earlier(slot, held):
                self._judge_afresh(earlier + held)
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
            self._add(each)

    def _judge_afresh(self, slots: list[Slot]) -> None:
        self._detector, self._link = TripDetector[Slot](self._detector.limits), None
        for slot in slots:
            self._judge(slot)

    def _add(self, slot: Slot) -> None:
        self.handed_in.attach_plans(slot)
        self._trip.add(slot)
        if slot.plans:
            self._trip.save()
            self.handed_in.keep()

    def _resumes(self) -> bool:
        """A trip cut short moments ago goes on at once, however little of it is left."""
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
        self.pause.redate(shift_ms, dated=self.clock.dated)
        self.handed_in.redate_plans(shift_ms)
        self._link = None
        for slot in held:
            slot.time_ms += shift_ms
            self._judge(slot)
        self._timeline.last_ms = None if last_ms is None else last_ms + shift_ms
        self._moved_ms = None if self._moved_ms is None else self._moved_ms + shift_ms
        self.handed_in.sightings.redate(shift_ms)
