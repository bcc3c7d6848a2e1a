"""What an app or the scanner hands in, until a sample takes it: sightings, ride tokens and plans."""

from collections.abc import Callable

from msgspec.structs import replace

from tripseal_calc.trip_detection import shows_motion
from tripseal_protocol.errors import Refusal, Refused
from tripseal_protocol.plans import Plan
from tripseal_protocol.recording import Sighting, Via, record
from tripseal_protocol.ride_token import RideClaim, unverified_claim
from tripseal_protocol.samples import Sample

from .clock import AgentClock
from .parts import Save, Seal
from .pause import Pause
from .sightings import SIGHTING_MS, Heard, Sightings
from .timeline import Slot
from .waiting import Keep, NotNow, WaitingPlans


class HandedIn:
    def __init__(
        self, clock: AgentClock, pause: Pause, write: Callable[[Save | Seal | Keep], None], kept: Keep
    ) -> None:
        self.sightings = Sightings(kept.tokens)
        self._plans = WaitingPlans(kept.plans)
        self._clock = clock
        self._pause = pause
        self._write = write

    def heard(self, monotonic_s: float) -> tuple[Heard, ...]:
        return self.sightings.at(self._clock.time_ms(monotonic_s))

    def on_sighting(self, dongle: str, monotonic_s: float, via: Via = "app") -> None:
        now_ms = self._clock.time_ms(monotonic_s)
        self.sightings.add(Sighting(dongle, via, now_ms, now_ms + SIGHTING_MS))

    def on_token(self, token: str, monotonic_s: float) -> RideClaim:
        """It holds until it expires, or until the next: nobody rides in two cars."""
        claim = unverified_claim(token)
        now_ms = self._clock.time_ms(monotonic_s) if self._clock.dated else claim.from_ms
        if now_ms >= claim.to_ms:
            raise Refused(Refusal.BAD_TOKEN, "the ride token has expired; ask the driver for a new one")
        self.sightings.end_tokens(now_ms)
        self.sightings.add(Sighting(claim.dongle, "token", max(now_ms, claim.from_ms), claim.to_ms, token))
        self.keep()
        return claim

    def end_tokens(self, monotonic_s: float) -> None:
        self.sightings.end_tokens(self._clock.time_ms(monotonic_s))
        self.keep()

    def on_plan(self, plan: Plan, monotonic_s: float) -> int:
        """Dates it by its arrival, whatever it says, and returns that time."""
        if self._pause.active:
            raise NotNow("recording is paused, so the plan was not kept; resume first")
        now_ms = self._clock.time_ms(monotonic_s)
        self._plans.add(replace(plan, time_ms=now_ms), self._clock.trust)
        self.keep()
        return now_ms

    def attach_plans(self, slot: Slot) -> None:
        """A plan joins a sample that may be moving, so one made at rest waits for the drive that follows."""
        unmeasured = slot.lat is not None and slot.speed_kmh is None and slot.obd_speed_kmh is None
        if self._plans.all and (shows_motion(slot) or unmeasured):
            slot.plans = self._plans.take_for(slot.time_ms, self._clock.trust)

    def send_undriven_plans(self, now_ms: int) -> None:
        """Each in a report of its own, whose one sample holds no reading."""
        if undriven := self._plans.take_undriven(now_ms, self._clock.trust):
            for each in undriven:
                self._write(Save(record([Sample(each.plan.time_ms)], plans=[each.plan]), each.clock, 0))
                self._write(Seal("undriven"))
            self.keep()

    def forget_plans(self) -> None:
        if self._plans.all:
            self._plans = WaitingPlans()
            self.keep()

    def redate_plans(self, shift_ms: int) -> None:
        if self._plans.all:
            self._plans.redate(shift_ms, self._clock.trust)
            self.keep()

    def keep(self) -> None:
        self._write(Keep(self._plans.all, self.sightings.tokens))
