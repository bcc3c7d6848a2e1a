"""What to ask in each round: every second what the best fuel formula on offer needs, the rest seldom."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Mapping

from tripseal_agent.obd import pids

CHECK_PERIOD_S = 30  # the VIN and the warning light
SLOW_PERIODS_S = {pids.MIL: CHECK_PERIOD_S, pids.FUEL_TYPE: 300, pids.ODOMETER: 30, pids.BATTERY: 30}
RPM_PERIOD_S = 5
INTAKE_PERIOD_S = 10
SLOW_BUS_MIXTURE_PERIOD_S = 3
MISSES_BEFORE_BACKING_OFF = 5
MAX_BACK_OFF_S = 30
# Ticks come about a second apart, not exactly.
JITTER_S = 0.25


class Schedule:
    def __init__(self, offered: Collection[int], slow_bus: bool) -> None:
        self._offered = offered
        self._slow_bus = slow_bus
        self._asked_s: dict[int, float] = {}
        self._misses: Counter[int] = Counter()
        self._only_zero: dict[int, bool] = {}

    def due(self, now_s: float) -> list[int]:
        """Speed, then fuel, then the slow values that have waited longest."""
        periods_s = {pid: self._backed_off(pid, period_s) for pid, period_s in self._periods_s().items()}
        due_s = {pid: self._asked_s.get(pid, -math.inf) + period_s for pid, period_s in periods_s.items()}
        fast = [pid for pid, period_s in periods_s.items() if not period_s]
        slow = sorted(
            (pid for pid in periods_s if periods_s[pid] and due_s[pid] <= now_s + JITTER_S),
            key=due_s.__getitem__,
        )
        if self._slow_bus and self._asked_s:
            del slow[1:]
        return [pids.SPEED, *fast, *slow]

    def follow_up(self, answered: Mapping[int, float]) -> list[int]:
        """In open loop, it takes the throttle or the load to tell a fuel cut-off from full power."""
        if answered.get(pids.FUEL_STATUS) != pids.OPEN_LOOP:
            return []
        return [pid for pid in pids.DEMANDS if pid in self._offered][:1]

    def record(self, now_s: float, asked: Iterable[int], answered: Mapping[int, float]) -> None:
        """A round with no answer at all says that the car is off, and nothing about any one PID."""
        if answered:
            for pid in asked:
                self._asked_s[pid] = now_s
                self._misses[pid] = 0 if pid in answered else self._misses[pid] + 1
        for pid in answered.keys() & {*pids.FUEL_RATES, *pids.AIR_FLOWS}:
            self._only_zero[pid] = self._only_zero.get(pid, True) and answered[pid] == 0

    def _failing(self, pid: int) -> bool:
        return self._misses[pid] >= MISSES_BEFORE_BACKING_OFF

    def _backed_off(self, pid: int, period_s: int) -> int:
        if not self._failing(pid):
            return min(period_s, 1) if self._misses[pid] else period_s
        doublings = min(self._misses[pid] - MISSES_BEFORE_BACKING_OFF, MAX_BACK_OFF_S)
        return max(period_s, min(2 << doublings, MAX_BACK_OFF_S))

    def _periods_s(self) -> dict[int, int]:
        """A period of 0 is every round. The next best PID joins one that fails, or has only ever read 0."""
        periods_s: dict[int, int] = {}

        def want(alternatives: Iterable[int], period_s: int) -> bool:
            for pid in alternatives:
                if pid in self._offered:
                    periods_s[pid] = period_s
                    if not (self._failing(pid) or self._only_zero.get(pid)):
                        return True
            return False

        rpm_period_s = RPM_PERIOD_S
        if not want(pids.FUEL_RATES, 0):
            mixture_period_s = SLOW_BUS_MIXTURE_PERIOD_S if self._slow_bus else 0
            if want(pids.AIR_FLOWS, 0):
                rpm_period_s = mixture_period_s
            elif want([pids.MAP], 0):
                rpm_period_s = 0
                want(pids.INTAKE_TEMPERATURES, INTAKE_PERIOD_S)
            want(pids.LAMBDAS, mixture_period_s)
            want([pids.FUEL_STATUS], mixture_period_s)
        want([pids.RPM], rpm_period_s)
        for pid, period_s in SLOW_PERIODS_S.items():
            want([pid], period_s)
        return periods_s
