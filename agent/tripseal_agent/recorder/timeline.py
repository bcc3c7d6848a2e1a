"""One slot a second, held briefly so that what arrives late lands on the moment it belongs to."""

from bisect import bisect_left
from collections import deque
from collections.abc import Iterable, Iterator

from tripseal_protocol.plans import Plan
from tripseal_protocol.samples import Sample

from ..gnss.fixes import Fix
from ..obd.dongle import Round
from .sightings import Heard

HOLD_S = 3.0
MAX_HELD = 4_000  # only a fast replay comes near it
SAME_MS = 400  # times nearer than this share a slot
NEAR_MS = 501  # every moment is nearer than this to one of a run of slots
_NEAR_S = 0.5


class Slot(Sample, kw_only=True):
    """A sample, and what else was so at its moment."""

    monotonic_s: float
    vin: str | None = None
    linked: str | None = None  # the dongle that answered us
    heard: tuple[Heard, ...] = ()
    plans: tuple[Plan, ...] = ()
    missing: tuple[str, ...] = ()  # the parts that gave nothing

    def place(self, fix: Fix | Sample) -> None:
        self.lat, self.lon, self.speed_kmh = fix.lat, fix.lon, fix.speed_kmh
        self.hdop, self.error_m, self.satellites = fix.hdop, fix.error_m, fix.satellites
        self.missing = tuple(part for part in self.missing if part not in ("fix", "receiver"))


def merge_fixes(slots: list[Slot], late: Iterable[Slot]) -> int:
    """Put late fixes where they belong, and count those that were not there already."""
    merged = 0
    for fix in late:
        index = bisect_left(slots, fix.time_ms - NEAR_MS + 1, key=lambda slot: slot.time_ms)
        if index == len(slots) or slots[index].time_ms - fix.time_ms >= NEAR_MS:
            slots.insert(index, fix)
        elif slots[index].lat is None:
            slots[index].place(fix)
        else:
            continue
        merged += 1
    return merged


class Timeline:
    def __init__(self) -> None:
        self.last_ms: int | None = None
        self._slots: deque[Slot] = deque()
        self._waiting: deque[tuple[float, Round]] = deque(maxlen=16)  # the next slot may be nearer to these
        self._round_ended_s = float("-inf")

    @property
    def first_ms(self) -> int | None:
        return self._slots[0].time_ms if self._slots else None

    def __iter__(self) -> Iterator[Slot]:
        return iter(self._slots)

    def add(self, slot: Slot) -> None:
        self._slots.append(slot)
        self.last_ms = slot.time_ms
        self._place_rounds()

    def add_fix(self, fix: Fix) -> None:
        slot = self.near(fix.time_ms)
        if slot and fix.lat is not None:
            slot.place(fix)

    def add_round(self, polled: Round) -> None:
        """A round counts as read halfway through. It began when asked for, or when the one before ended."""
        asked = self.near(polled.tag)
        began_s = max(asked.monotonic_s, self._round_ended_s) if asked else polled.monotonic_s
        self._round_ended_s = polled.monotonic_s
        read_s = (began_s + polled.monotonic_s) / 2
        if asked and read_s - asked.monotonic_s <= _NEAR_S:
            _attach(polled, asked)
        else:
            self._waiting.append((read_s, polled))
            if self._slots and read_s <= self._slots[-1].monotonic_s:
                self._place_rounds()

    def release(self, monotonic_s: float) -> Iterator[Slot]:
        slots = self._slots
        while slots and (monotonic_s - slots[0].monotonic_s >= HOLD_S or len(slots) > MAX_HELD):
            yield slots.popleft()

    def drain(self) -> list[Slot]:
        """Everything held. The next slot may have any time."""
        self._place_rounds()
        slots = list(self._slots)
        self._slots.clear()
        self.last_ms = None
        return slots

    def near(self, time_ms: int, within_ms: int = SAME_MS) -> Slot | None:
        for slot in reversed(self._slots):
            if abs(slot.time_ms - time_ms) < within_ms:
                return slot
            if slot.time_ms < time_ms:
                break
        return None

    def _place_rounds(self) -> None:
        while self._waiting and self._slots:
            read_s, polled = self._waiting.popleft()
            gaps_s = [abs(slot.monotonic_s - read_s) for slot in self._slots]
            if min(gaps_s) <= 2 * _NEAR_S:
                _attach(polled, self._slots[gaps_s.index(min(gaps_s))])


def _attach(polled: Round, slot: Slot) -> None:
    for name, reading in polled.readings.items():
        setattr(slot, name, reading)
    slot.vin = polled.vin or slot.vin
    slot.linked = polled.dongle or slot.linked
    if polled.readings.keys() - {"voltage_v"}:
        slot.missing = tuple(part for part in slot.missing if part not in ("dongle", "vehicle"))
