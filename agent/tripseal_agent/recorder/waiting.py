"""What an app has handed in that no report holds yet: plans that wait for their drive, and ride tokens."""

from collections.abc import Callable, Iterable

import msgspec
from msgspec.structs import replace

from tripseal_protocol.entry import DAY_MS
from tripseal_protocol.errors import TripsealError
from tripseal_protocol.plans import MAX_PLAN_BYTES, Plan
from tripseal_protocol.recording import Sighting
from tripseal_protocol.report import Clock

PLAN_WAIT_MS = 30 * 60_000  # twenty minutes to set off, and ten for the trip to be recognised
MAX_WAITING_PLANS = 100
MAX_WAITING_BYTES = 2 * MAX_PLAN_BYTES  # they may all land on one sample, and so in one report


class NotNow(TripsealError):
    """A sound request that the agent's state or settings rule out."""


class WaitingPlan(msgspec.Struct, frozen=True):
    plan: Plan
    clock: Clock


class Keep(msgspec.Struct, frozen=True):
    """Saved whole at each change, to outlive a power cut."""

    plans: tuple[WaitingPlan, ...] = ()
    tokens: tuple[Sighting, ...] = ()


class WaitingPlans:
    def __init__(self, restored: Iterable[WaitingPlan] = ()) -> None:
        self.all = tuple(restored)
        self._restored = set(self.all)  # dated by an earlier run's clock, which no jump of ours corrects

    def add(self, plan: Plan, clock: Clock) -> None:
        waiting = (*self.all, WaitingPlan(plan, clock))
        if len(waiting) > MAX_WAITING_PLANS or len(msgspec.json.encode(waiting)) > MAX_WAITING_BYTES:
            raise NotNow(
                f"at most {MAX_WAITING_PLANS} plans, of {MAX_WAITING_BYTES} bytes together, can wait for a "
                "trip; send this one again once the vehicle moves"
            )
        self.all = waiting

    def take_for(self, time_ms: int, clock: Clock) -> tuple[Plan, ...]:
        """Those that a vehicle moving at this time may be following."""
        taken = self._take(
            lambda each: 0 <= time_ms - each.plan.time_ms <= PLAN_WAIT_MS and _comparable(each, clock)
        )
        return tuple(each.plan for each in taken)

    def take_undriven(self, now_ms: int, clock: Clock) -> list[WaitingPlan]:
        """Those that have waited in vain, or that a wrong clock dated far ahead."""
        return self._take(
            lambda each: (
                not -DAY_MS <= now_ms - each.plan.time_ms <= PLAN_WAIT_MS and _comparable(each, clock)
            )
        )

    def redate(self, shift_ms: int, clock: Clock) -> None:
        self.all = tuple(
            each
            if each.clock == "gnss" or each in self._restored
            else WaitingPlan(shifted(each.plan, shift_ms), clock)
            for each in self.all
        )

    def _take(self, due: Callable[[WaitingPlan], bool]) -> list[WaitingPlan]:
        taken = [each for each in self.all if due(each)]
        if taken:
            self.all = tuple(each for each in self.all if not due(each))
        return taken


def shifted(plan: Plan, shift_ms: int) -> Plan:
    return replace(plan, time_ms=max(0, plan.time_ms + shift_ms))


def _comparable(waiting: WaitingPlan, clock: Clock) -> bool:
    """After a restart, a plan with a true date waits until the clock has one again."""
    return clock != "untrusted" or waiting.clock == "untrusted"
