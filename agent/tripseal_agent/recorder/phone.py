"""The recorder on a phone, where an app hands in the fixes: sparse, in batches, and often late.

So the fixes make the samples, and empty seconds get none unless a dongle is reading the vehicle. The time is
the phone's own, which also dates its fixes.
"""

import math
from collections.abc import Sequence

from tripseal_calc.trip_detection import BLIND_MS, shows_motion
from tripseal_protocol.messages import Health
from tripseal_protocol.samples import Sample

from .clock import PLAUSIBLE_FROM_MS
from .core import Recorder
from .timeline import NEAR_MS, merge_fixes

_STEP_MS = 900  # faster fixes are thinned
_AHEAD_MS = 60_000
_LATE_MS = 10_000
_REPLAY_AGE_MS = 86_400_000
_REPLAY_STEP_MS = 30_000
_REPLAY_LAPSE_S = 60.0
_SILENT_S = 60.0


class PhoneRecorder(Recorder):
    _replay_ms = 0  # how far a replayed drive has taken the clock from the phone's
    _fixed_s = _sampled_s = _asked_s = -math.inf
    _under_way = False

    def receiver(self, monotonic_s: float) -> str:
        """A phone at rest sends nothing, which is no fault."""
        return "ok" if monotonic_s - self._fixed_s < _SILENT_S else "off"

    def on_fixes(self, fixes: Sequence[Sample], monotonic_s: float) -> int:
        """In time order. Returns how many were taken."""
        taken, late = 0, []
        for fix in fixes:
            if self.pause.covers(fix.time_ms) or not self._believes(fix.time_ms, monotonic_s):
                continue
            last_ms = self._timeline.last_ms
            if last_ms is not None and fix.time_ms - last_ms < NEAR_MS:
                late.append(fix)
            elif self._fix_ms is None or fix.time_ms - self._fix_ms >= _STEP_MS:
                taken += self._take_late(late, monotonic_s) + 1
                late = []
                self._take(fix, monotonic_s)
        taken += self._take_late(late, monotonic_s)
        if taken:
            self._fixed_s = self._sampled_s = monotonic_s
        if taken and self.clock.time_ms(monotonic_s) - fixes[0].time_ms > _LATE_MS:
            # The app forgets what has been acknowledged, and a backlog may be hours of driving.
            self._judge_held()
            self._trip.save()
        self._release(monotonic_s)
        return taken

    def on_time(self, monotonic_s: float, health: Health, synchronised_ms: int | None = None) -> None:
        self._health = health
        if self._replay_ms and monotonic_s - self._fixed_s > _REPLAY_LAPSE_S:
            self.pause.redate(-self._replay_ms, dated=True)
            self._replay_ms = 0
        if synchronised_ms is not None:
            self.clock.set(synchronised_ms + self._replay_ms, monotonic_s)
            self._trip.clock = self.clock.trust
        self._expire_pause(monotonic_s)
        if health.dongle == "ok":
            self._sampled_s = monotonic_s
            self._beat(monotonic_s)
        elif monotonic_s - self._asked_s >= 1:  # so that a parked dongle can wake
            self._asked_s = monotonic_s
            self._ask(self.clock.time_ms(monotonic_s))
        patience_ms = BLIND_MS if self._under_way else self._detector.limits.stop_ms
        if self.in_trip and (monotonic_s - self._sampled_s) * 1000 > patience_ms:
            self.close("motion")
        self._release(monotonic_s)

    def _believes(self, time_ms: int, monotonic_s: float) -> bool:
        """Fixes that run on ahead of the clock, or over a day behind it, are a replay: the clock follows."""
        now_ms = self.clock.time_ms(monotonic_s)
        step_ms = math.inf if self._fix_ms is None else time_ms - self._fix_ms
        ahead = time_ms > now_ms - self._replay_ms + _AHEAD_MS
        if time_ms < PLAUSIBLE_FROM_MS or (ahead and step_ms > BLIND_MS):
            return False
        catches_up = time_ms > now_ms and (ahead or self._replay_ms != 0)
        if catches_up or (now_ms - time_ms > _REPLAY_AGE_MS and 0 < step_ms <= _REPLAY_STEP_MS):
            self._replay_ms += time_ms - now_ms
            self._fixed_s = monotonic_s
            self.clock.set(time_ms, monotonic_s)
        return True

    def _take(self, fix: Sample, monotonic_s: float) -> None:
        slot = self._slot(fix.time_ms, monotonic_s)
        slot.place(fix)
        self._timeline.add(slot)
        self._fix_ms = fix.time_ms
        self._under_way = fix.speed_kmh is None or shows_motion(fix)
        if self._headway.confirmed_by(fix) or fix.speed_kmh is None:
            self._moved_ms = fix.time_ms
        if self._health.dongle == "ok":
            self._ask(fix.time_ms)

    def _take_late(self, fixes: Sequence[Sample], monotonic_s: float) -> int:
        """A fix may join any time that is not yet sealed."""
        taken, slots = 0, []
        for fix in fixes:
            if held := self._timeline.near(fix.time_ms, NEAR_MS):
                if held.lat is None:
                    held.place(fix)
                    taken += 1
            elif fix.time_ms > self._trip.sealed_ms:
                slots.append(slot := self._slot(fix.time_ms, monotonic_s))
                slot.place(fix)
        if not slots:
            return taken
        self._judge_held()
        if self.in_trip:
            return taken + self._trip.merge(slots, BLIND_MS)
        again = self._detector.held
        taken += merge_fixes(again, slots)
        self._judge_afresh(again)
        return taken
