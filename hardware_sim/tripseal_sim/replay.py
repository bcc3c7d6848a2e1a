"""A recorded drive or NMEA log as a drive to play again."""

import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import msgspec

from tripseal_collector.drivelogs import read_drive_log
from tripseal_protocol.errors import TripsealError
from tripseal_protocol.samples import Sample

from .drive import CAR_FIELDS, Drive, Truth, position
from .geo import distance_m

HOLD_MS = 5_000  # a logger reads one value at a time, and the car has them all in between
MAX_RATE_GAP_MS = 30_000
REPLAY_VIN = "1ZZTESTREPLAY0001"


def load_drive(path: Path, start_ms: int | None = None) -> Drive:
    """Re-dated, since gpsd and the agent distrust old dates: by default, so that it has just ended."""
    samples = read_drive_log(path).samples
    if len(samples) < 2:
        raise TripsealError(f"{path} holds fewer than two samples: there is no drive to replay")
    drive = recorded_drive(samples)
    return drive.ending_at(time.time()) if start_ms is None else drive.starting_at(start_ms)


def recorded_drive(samples: Sequence[Sample]) -> Drive:
    """Its truth is the log's plain sums: steps between fixes (else wheel speed), and the ECU's fuel rate."""
    located = any(position(sample) for sample in samples)
    distances_km = _between_fixes_km(samples) if located else _integral(samples, "obd_speed_kmh")
    fuelled = any(sample.fuel_rate_lph is not None for sample in samples)
    truths = [
        Truth(distance_km, fuel_l if fuelled else None)
        for distance_km, fuel_l in zip(distances_km, _integral(samples, "fuel_rate_lph"), strict=True)
    ]
    return Drive(list(_held(samples)), truths, REPLAY_VIN)


def _held(samples: Sequence[Sample]) -> Iterator[Sample]:
    latest: dict[str, Sample] = {}
    for sample in samples:
        latest |= {name: sample for name in CAR_FIELDS if getattr(sample, name) is not None}
        fresh = {
            name: getattr(source, name)
            for name, source in latest.items()
            if sample.time_ms - source.time_ms <= HOLD_MS
        }
        yield msgspec.structs.replace(sample, **fresh)


def _between_fixes_km(samples: Sequence[Sample]) -> Iterator[float]:
    total_m, last = 0.0, None
    for sample in samples:
        if point := position(sample):
            total_m += distance_m(last or point, point)
            last = point
        yield total_m / 1000


def _integral(samples: Sequence[Sample], hourly_rate: str) -> Iterator[float]:
    total, last = 0.0, None
    for sample in samples:
        if (rate := getattr(sample, hourly_rate)) is not None:
            if last and (step_ms := sample.time_ms - last.time_ms) <= MAX_RATE_GAP_MS:
                total += (getattr(last, hourly_rate) + rate) / 2 * step_ms / 3_600_000
            last = sample
        yield total
