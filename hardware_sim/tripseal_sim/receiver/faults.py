"""What a real receiver does to the true positions. Each function returns a new drive with the same truth.

Times are seconds from the start of the drive.
"""

import math
import random
from collections.abc import Callable
from dataclasses import replace

import msgspec

from tripseal_protocol.samples import Sample

from ..drive import FIX_FIELDS, Drive, position
from ..geo import moved

GPS_ERA_MS = 1024 * 7 * 86_400_000
SPEED_NOISE_KMH = 0.3


def noise(drive: Drive, sigma_m: float = 2, correlation_s: float = 60, seed: int = 0) -> Drive:
    """A first-order Gauss-Markov error of `sigma_m` on each axis: it wanders, as real errors do."""
    rng = random.Random(f"noise {seed}")
    east_m, north_m = rng.gauss(0, sigma_m), rng.gauss(0, sigma_m)
    last_ms, samples = drive.start_ms, []
    for sample in drive.samples:
        kept = math.exp((last_ms - sample.time_ms) / 1000 / correlation_s)
        fresh_m = sigma_m * math.sqrt(1 - kept**2)
        east_m, north_m = kept * east_m + rng.gauss(0, fresh_m), kept * north_m + rng.gauss(0, fresh_m)
        last_ms = sample.time_ms
        noisy = _displaced(sample, east_m, north_m)
        if noisy.speed_kmh is not None:
            noisy.speed_kmh = abs(noisy.speed_kmh + rng.gauss(0, SPEED_NOISE_KMH))
        samples.append(noisy)
    return replace(drive, samples=samples)


def tunnel(drive: Drive, from_s: float, for_s: float) -> Drive:
    """The receiver keeps talking, but has no fix."""
    blank = dict.fromkeys(FIX_FIELDS)
    return _during(drive, from_s, for_s, lambda sample, _: msgspec.structs.replace(sample, **blank))


def jump(drive: Drive, from_s: float, for_s: float = 1, by_m: float = 500) -> Drive:
    """Fixes land to the north of the truth, and look as good as ever."""
    return _during(drive, from_s, for_s, lambda sample, _: _displaced(sample, 0, by_m))


def drift(drive: Drive, from_s: float, for_s: float, by_m: float = 30) -> Drive:
    """Fixes stray round a loop `by_m` across and come back, as beside a tall building."""

    def strayed(sample: Sample, share: float) -> Sample:
        angle = 2 * math.pi * share
        return _displaced(sample, by_m / 2 * math.sin(angle), by_m / 2 * (1 - math.cos(angle)))

    return _during(drive, from_s, for_s, strayed)


def vanish(drive: Drive, from_s: float, for_s: float) -> Drive:
    """The receiver says nothing at all, as when its plug works loose."""
    first_ms = drive.start_ms + round(from_s * 1000)
    silence = (first_ms, first_ms + round(for_s * 1000) - 1)
    return replace(tunnel(drive, from_s, for_s), silences_ms=(*drive.silences_ms, silence))


def week_rollover(drive: Drive, eras: int = -1) -> Drive:
    """Dates are out by a multiple of 1,024 weeks. The real gpsd puts those before 2017 forward again."""
    return drive.starting_at(drive.start_ms + eras * GPS_ERA_MS)


def _during(drive: Drive, from_s: float, for_s: float, change: Callable[[Sample, float], Sample]) -> Drive:
    samples = []
    for sample in drive.samples:
        into_s = (sample.time_ms - drive.start_ms) / 1000 - from_s
        samples.append(change(sample, into_s / for_s) if 0 <= into_s < for_s else sample)
    return replace(drive, samples=samples)


def _displaced(sample: Sample, east_m: float, north_m: float) -> Sample:
    point = position(sample)
    lat, lon = moved(point, east_m, north_m) if point else (None, None)
    return msgspec.structs.replace(sample, lat=lat, lon=lon)
