"""Where trips start and stop, judged one sample at a time by motion alone.

The engine says nothing: a hybrid drives at 0 rpm. This module loads no NumPy, since the agent uses it.
"""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from tripseal_protocol.samples import Sample

MOVING_KMH = 5.0  # by the receiver, whose speed wanders at rest; any wheel speed is motion
START_M = 200.0
START_READINGS = 3  # so that one glitch starts nothing
LEAD_MS = 30_000  # kept from before the first motion
STOP_MS = 180_000
BLIND_MS = 900_000  # a vehicle last seen moving may be in a tunnel for this long
MAX_HELD_SAMPLES = 1_800

_BASELINE_MS = 10_000  # over less, a position's noise reads as speed
_MAX_STEP_MS = 30_000  # one speed reading speaks for no longer
_EARTH_RADIUS_M = 6_371_008.8

S = TypeVar("S", bound=Sample)


class TripLimits(NamedTuple):
    start_m: float = START_M
    stop_ms: int = STOP_MS


DEFAULT_LIMITS = TripLimits()


class Step(NamedTuple, Generic[S]):
    """What one sample did: first the open trip `ended`, or not; then `samples` joined a trip."""

    ended: bool
    samples: list[S]


class Place(NamedTuple):
    time_ms: int
    lat: float
    lon: float

    def metres_to(self, other: "Place") -> float:
        north = math.radians(other.lat - self.lat)
        east = math.radians((other.lon - self.lon + 180) % 360 - 180) * math.cos(math.radians(self.lat))
        return math.hypot(north, east) * _EARTH_RADIUS_M

    def kmh_to(self, other: "Place") -> float:
        return self.metres_to(other) / max(other.time_ms - self.time_ms, 1) * 3600


@dataclass
class _Motion:
    """A spell of motion, which may not yet amount to a trip."""

    first_ms: int
    last_ms: int
    origin: Place | None = None
    last_place: Place | None = None
    travelled_m: float = 0.0
    wheels_m: float = 0.0
    readings: int = 0
    in_a_row: int = 0
    sustained_ms: int | None = None  # when it last showed more than a glitch
    seen_standing: bool = False


def shows_motion(sample: Sample) -> bool:
    return (sample.obd_speed_kmh or 0) > 0 or (sample.speed_kmh or 0) >= MOVING_KMH


class TripDetector(Generic[S]):
    """Feed it samples whose times rise. It holds at most MAX_HELD_SAMPLES."""

    def __init__(self, limits: TripLimits = DEFAULT_LIMITS, *, in_trip: bool = False) -> None:
        """With `in_trip`, the first sample continues a trip that is already under way."""
        self.limits = limits
        self.in_trip = in_trip
        self._held: deque[S] = deque(maxlen=MAX_HELD_SAMPLES)
        self._motion: _Motion | None = None
        self._baseline: Place | None = None
        self._speed_read_ms: int | None = None

    @property
    def held(self) -> list[S]:
        """The samples that would open a trip if one started now."""
        return list(self._held)

    @property
    def setting_off(self) -> bool:
        """Whether what is held is likely to open a trip. Speed that long gets nowhere is drift."""
        motion = self._motion
        if self.in_trip or motion is None or motion.sustained_ms is None:
            return False
        recent = self._held[-1].time_ms - motion.sustained_ms <= self.limits.stop_ms
        return recent and (motion.wheels_m > 0 or motion.travelled_m < 2 * self.limits.start_m)

    def feed(self, sample: S) -> Step[S]:
        now_ms = sample.time_ms
        place = None if sample.lat is None or sample.lon is None else Place(now_ms, sample.lat, sample.lon)
        if self.in_trip and self._motion is None:
            self._motion = _Motion(now_ms, now_ms)
        ended = False
        if self._motion and self._has_stopped(self._motion, sample, place):
            ended, self.in_trip, self._motion = self.in_trip, False, None
        self._measure(sample, place)
        if self.in_trip:
            return Step(False, [sample])

        self._held.append(sample)
        keep_from_ms = (self._motion.first_ms if self._motion else now_ms) - LEAD_MS
        while self._held[0].time_ms < keep_from_ms:
            self._held.popleft()
        if not (self._motion and _amounts_to_trip(self._motion, self.limits.start_m)):
            return Step(ended, [])
        self.in_trip = True
        samples = self.held
        self._held.clear()
        return Step(ended, samples)

    def _has_stopped(self, motion: _Motion, sample: Sample, place: Place | None) -> bool:
        quiet_ms = sample.time_ms - motion.last_ms
        if quiet_ms <= self.limits.stop_ms:
            return False
        if quiet_ms > BLIND_MS:
            return True
        if place and motion.last_place and motion.last_place.kmh_to(place) >= MOVING_KMH:
            motion.last_ms, motion.last_place = sample.time_ms, place  # it drove on unseen
            return False
        return motion.seen_standing or place is not None or sample.obd_speed_kmh is not None

    def _measure(self, sample: Sample, place: Place | None) -> None:
        now_ms = sample.time_ms
        speeds = [kmh for kmh in (sample.obd_speed_kmh, sample.speed_kmh) if kmh is not None]
        if speeds:
            since_ms = now_ms if self._speed_read_ms is None else self._speed_read_ms
            kmh, moving = max(speeds), shows_motion(sample)
            self._speed_read_ms, self._baseline = now_ms, place
        elif place and self._baseline and now_ms - self._baseline.time_ms >= _BASELINE_MS:
            since_ms, kmh = self._baseline.time_ms, self._baseline.kmh_to(place)
            moving, self._baseline = kmh >= MOVING_KMH, place
        else:
            self._baseline = self._baseline or place
            return

        if moving:
            step_ms = min(now_ms - since_ms, _MAX_STEP_MS)
            motion = self._motion = self._motion or _Motion(now_ms - step_ms, now_ms)
            motion.last_ms = now_ms
            motion.origin = motion.origin or place
            motion.last_place = place or motion.last_place
            motion.travelled_m += kmh * step_ms / 3600
            motion.wheels_m += (sample.obd_speed_kmh or 0) * step_ms / 3600
            motion.readings += 1
            if sample.obd_speed_kmh or motion.in_a_row + 1 >= START_READINGS:
                motion.sustained_ms = now_ms
        if self._motion:
            self._motion.in_a_row = self._motion.in_a_row + 1 if moving else 0
            self._motion.seen_standing = not moving


def _amounts_to_trip(motion: _Motion, start_m: float) -> bool:
    """Wheels are believed. A receiver must show speed and get somewhere, as drift does only one of them."""
    if motion.readings < START_READINGS or motion.travelled_m < start_m:
        return False
    if motion.wheels_m >= start_m or not (motion.origin and motion.last_place):
        return True
    return motion.origin.metres_to(motion.last_place) >= start_m / 2


def split_trips(samples: Iterable[Sample]) -> Iterator[list[Sample]]:
    """The trips in a log, each with its lead-in and the wait that ended it."""
    detector = TripDetector[Sample]()
    trip: list[Sample] = []
    for sample in samples:
        step = detector.feed(sample)
        if step.ended:
            yield trip
            trip = []
        trip += step.samples
    if trip:
        yield trip
