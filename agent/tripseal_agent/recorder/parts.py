"""Cuts an open trip into chunks to save, and into parts that each fit a report."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TypeVar

from tripseal_protocol.recording import Outage, Recording, Sighting, VinReading, record
from tripseal_protocol.report import MAX_REPORT_MS, MAX_SAMPLES, Clock

from .timeline import Slot, merge_fixes
from .waiting import shifted

SAVE_EVERY_S = 9.0  # a power cut may lose 10 s, and each save costs the card some 20 kB
GAP_MS = 5_000

Key = TypeVar("Key")


class Save(NamedTuple):
    chunk: Recording
    clock: Clock
    part: int
    replaces: bool = False  # it stands for all that was saved of this part
    tail: Recording | None = None  # later samples, which late readings may still join


class SaveRunUp(NamedTuple):
    chunk: Recording | None
    clock: Clock
    replaces: bool


class Seal(NamedTuple):
    ended: str


class OpenTrip:
    def __init__(self, write: Callable[[Save | Seal], None]) -> None:
        self.clock: Clock = "untrusted"
        self.sealed_ms = 0  # the last sample sealed
        self._write = write
        self._stale = False  # what was saved of this part has changed since
        self._part = 0
        self._slots: list[Slot] = []  # of this part
        self._saved = 0
        self._saved_s = float("-inf")

    @property
    def has_fix(self) -> bool:
        return self._part > 0 or any(slot.lat is not None for slot in self._slots)

    def add(self, slot: Slot) -> None:
        slots = self._slots
        if slots and (slot.time_ms - slots[0].time_ms > MAX_REPORT_MS or len(slots) >= MAX_SAMPLES):
            part = self._part
            self.seal("continued")
            self._part = part + 1
        self._slots.append(slot)

    def save_if_due(self, monotonic_s: float, tail: Iterable[Slot]) -> None:
        if self._saved < len(self._slots) and monotonic_s - self._saved_s >= SAVE_EVERY_S:
            self.save(tail)
            self._saved_s = monotonic_s

    def redate(self, shift_ms: int) -> None:
        for slot in self._slots:
            slot.time_ms += shift_ms
            slot.plans = tuple(shifted(plan, shift_ms) for plan in slot.plans)
        if self._saved:
            self._saved, self._stale = 0, True
            self.save()

    def merge(self, late: Iterable[Slot], lead_ms: int) -> int:
        """Late fixes, from at most `lead_ms` before this part. Returns how many were new."""
        earliest_ms = self._slots[0].time_ms - lead_ms
        merged = merge_fixes(self._slots, (slot for slot in late if slot.time_ms >= earliest_ms))
        if merged and self._saved:
            self._saved, self._stale = 0, True
        return merged

    def seal(self, ended: str) -> None:
        if self._slots:
            self.save()
            self._write(Seal(ended))
            self.sealed_ms = self._slots[-1].time_ms
        self._slots, self._saved, self._part, self._saved_s = [], 0, 0, float("-inf")

    def save(self, tail: Iterable[Slot] = ()) -> None:
        """One made out of turn has no tail, so the next is due at once."""
        count = len(self._slots)
        if self._saved < count:
            longer = [*self._slots, *tail]
            draft = chunk_of(longer, count) if len(longer) > count else None
            self._write(Save(chunk_of(self._slots, self._saved), self.clock, self._part, self._stale, draft))
            self._saved, self._stale, self._saved_s = count, False, float("-inf")


def chunk_of(slots: Sequence[Slot], first: int) -> Recording:
    vins = [VinReading(slot.time_ms, slot.vin) for slot in slots[first:] if slot.vin]
    linked = _spans(slots, first, lambda slot: [slot.linked] if slot.linked else [])
    heard = _spans(slots, first, lambda slot: slot.heard)
    sightings = [Sighting(dongle, "link", from_ms, to_ms) for dongle, from_ms, to_ms in linked]
    sightings += [Sighting(how.dongle, how.via, from_ms, to_ms, how.token) for how, from_ms, to_ms in heard]
    outages = [Outage(*span) for span in _spans(slots, first, lambda slot: slot.missing)]
    outages += [
        Outage("fix", slots[index - 1].time_ms, slots[index].time_ms)
        for index in range(max(first, 1), len(slots))
        if slots[index].time_ms - slots[index - 1].time_ms > GAP_MS
    ]
    # One missed second shows well enough in the columns.
    outages = [each for each in outages if each.to_ms > each.from_ms]
    return record(slots[first:], vins, sightings, outages, [p for slot in slots[first:] for p in slot.plans])


def _spans(
    slots: Sequence[Slot], first: int, keys: Callable[[Slot], Iterable[Key]]
) -> list[tuple[Key, int, int]]:
    """The unbroken runs of each key. One that carries on from the chunk before starts where that ended."""
    spans: list[tuple[Key, int, int]] = []
    since_ms = dict.fromkeys(keys(slots[first - 1]), slots[first - 1].time_ms) if first else {}
    for index in range(first, len(slots)):
        now = {key: since_ms.get(key, slots[index].time_ms) for key in keys(slots[index])}
        if index > first:
            spans += [(key, ms, slots[index - 1].time_ms) for key, ms in since_ms.items() if key not in now]
        since_ms = now
    return spans + [(key, ms, slots[-1].time_ms) for key, ms in since_ms.items()]
