"""Cuts an open trip into chunks to save, and into parts that each fit a report."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TypeVar

from tripseal_protocol.recording import Outage, Recording, Sighting, VinReading, record
from tripseal_protocol.report import MAX_REPORT_MS, MAX_SAMPLES, Clock

from .timeline import Slot

SAVE_EVERY_S = 6.0  # with the timeline's hold, a power cut loses under 10 s
GAP_MS = 5_000

Key = TypeVar("Key")


class Save(NamedTuple):
    chunk: Recording
    clock: Clock
    part: int
    replaces: bool = False  # it stands for all that was saved of this part


class Seal(NamedTuple):
    ended: str


class OpenTrip:
    def __init__(self, write: Callable[[Save | Seal], None]) -> None:
        self.clock: Clock = "untrusted"
        self._write = write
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

    def save_if_due(self, monotonic_s: float) -> None:
        if self._saved < len(self._slots) and monotonic_s - self._saved_s >= SAVE_EVERY_S:
            self._saved_s = monotonic_s
            self._save()

    def redate(self, shift_ms: int) -> None:
        for slot in self._slots:
            slot.time_ms += shift_ms
        if self._saved:
            self._saved = 0
            self._save(replaces=True)

    def seal(self, ended: str) -> None:
        if self._slots:
            self._save()
            self._write(Seal(ended))
        self._slots, self._saved, self._part, self._saved_s = [], 0, 0, float("-inf")

    def _save(self, *, replaces: bool = False) -> None:
        if self._saved < len(self._slots):
            self._write(Save(_chunk(self._slots, self._saved), self.clock, self._part, replaces))
            self._saved = len(self._slots)


def _chunk(slots: Sequence[Slot], first: int) -> Recording:
    vins = [VinReading(slot.time_ms, slot.vin) for slot in slots[first:] if slot.vin]
    linked = _spans(slots, first, lambda slot: [slot.linked] if slot.linked else [])
    heard = _spans(slots, first, lambda slot: slot.heard)
    sightings = [Sighting(dongle, "link", *span) for dongle, *span in linked]
    sightings += [Sighting(dongle, "app", *span) for dongle, *span in heard]
    outages = [Outage(*span) for span in _spans(slots, first, lambda slot: slot.missing)]
    outages += [
        Outage("fix", slots[index - 1].time_ms, slots[index].time_ms)
        for index in range(max(first, 1), len(slots))
        if slots[index].time_ms - slots[index - 1].time_ms > GAP_MS
    ]
    # One missed second shows well enough in the columns.
    return record(slots[first:], vins, sightings, [each for each in outages if each.to_ms > each.from_ms])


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
