"""The run-up: motion that may yet become a trip. It is saved, but never sealed unless a trip follows."""

import math
from collections.abc import Callable, Iterable, Iterator

from msgspec.structs import asdict

from tripseal_calc.trip_detection import BLIND_MS, TripDetector, shows_motion
from tripseal_protocol.recording import Recording
from tripseal_protocol.report import Clock

from .parts import SaveRunUp, chunk_of
from .sightings import Heard
from .timeline import Slot

SAVE_EVERY_S = 5.0  # with the timeline's hold, a power cut loses under 10 s


class RunUp:
    def __init__(self, write: Callable[[SaveRunUp], None]) -> None:
        self._write = write
        self._earlier: list[Slot] = []  # left by the last run of the agent
        self._on_disk = False
        self._saved_ms: list[int] = []
        self._saved_s = -math.inf

    def restore(self, chunks: Iterable[Recording]) -> None:
        self._earlier = [slot for chunk in chunks for slot in _slots(chunk)]

    def take_earlier(self, slot: Slot, held: list[Slot]) -> list[Slot]:
        """Once `slot` tells whether they lead up to it: the last run's samples if so. Else none."""
        earlier = self._earlier
        if slot.lat is None and not (shows_motion(slot) and all(each.lat is None for each in earlier)):
            return []  # a fix may yet set the clock
        self._earlier, self._on_disk = [], True
        return earlier if 0 < (held or [slot])[0].time_ms - earlier[-1].time_ms <= BLIND_MS else []

    @property
    def has_earlier(self) -> bool:
        return bool(self._earlier)

    def follow(self, detector: TripDetector[Slot], clock: Clock, monotonic_s: float) -> None:
        if detector.in_trip:  # whose first save takes the run-up's place
            self._earlier, self._on_disk, self._saved_ms, self._saved_s = [], False, [], -math.inf
        elif not detector.setting_off:
            if self._on_disk:
                self.forget()
        elif clock != "untrusted" and monotonic_s - self._saved_s >= SAVE_EVERY_S:
            self._save(detector.held, clock, monotonic_s)

    def forget(self) -> None:
        if self._on_disk or self._earlier:
            self._write(SaveRunUp(None, "untrusted", replaces=True))
        self._earlier, self._on_disk, self._saved_ms, self._saved_s = [], False, [], -math.inf

    def _save(self, held: list[Slot], clock: Clock, monotonic_s: float) -> None:
        times_ms = [slot.time_ms for slot in held]
        first = len(self._saved_ms) if times_ms[: len(self._saved_ms)] == self._saved_ms else 0
        if first < len(held):
            self._write(SaveRunUp(chunk_of(held, first), clock, replaces=first == 0))
            self._on_disk, self._saved_ms, self._saved_s = True, times_ms, monotonic_s


def _slots(chunk: Recording) -> Iterator[Slot]:
    vins = {each.time_ms: each.vin for each in chunk.vins}
    for sample in chunk.samples():
        now_ms = sample.time_ms
        near = [each for each in chunk.sightings if each.from_ms <= now_ms <= each.to_ms]
        missing = {each.part for each in chunk.outages if each.from_ms <= now_ms <= each.to_ms}
        yield Slot(
            **asdict(sample),
            monotonic_s=-math.inf,
            vin=vins.get(now_ms),
            linked=next((each.dongle for each in near if each.via == "link"), None),
            heard=tuple(Heard(each.dongle, each.via, each.token) for each in near if each.via != "link"),
            missing=tuple(sorted(missing if sample.lat is None else missing - {"fix"})),
        )
