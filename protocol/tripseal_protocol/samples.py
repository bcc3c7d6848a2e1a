"""One moment's raw readings, and their coding as columns of integer differences."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Annotated

import msgspec

# Bounded so that a column's running sum stays exact in a double and within 64 bits.
MAX_DELTA = 2**36
Delta = Annotated[int, msgspec.Meta(ge=-MAX_DELTA, le=MAX_DELTA)]
Columns = dict[str, list[Delta | None]]


class Sample(msgspec.Struct, omit_defaults=True):
    """A reading that was not taken is None, never zero."""

    time_ms: int
    lat: float | None = None
    lon: float | None = None
    speed_kmh: float | None = None  # the receiver's
    hdop: float | None = None
    error_m: float | None = None  # the receiver's stated horizontal error
    satellites: float | None = None
    obd_speed_kmh: float | None = None
    rpm: float | None = None
    maf_gps: float | None = None
    fuel_rate_lph: float | None = None
    fuel_rate_gps: float | None = None
    lambda_measured: float | None = None
    lambda_commanded: float | None = None
    fuel_status: float | None = None  # PID 03, first byte; 4 is open loop, as in a fuel cut-off
    fuel_type: float | None = None  # PID 51: 1 petrol, 4 diesel, 8 electric …
    map_kpa: float | None = None
    intake_c: float | None = None
    throttle_pct: float | None = None
    load_pct: float | None = None
    mil: float | None = None  # 1 when any ECU has the warning light on
    odometer_km: float | None = None
    battery_pct: float | None = None  # the traction battery
    voltage_v: float | None = None  # the starter battery


# A column holds round(reading × steps). Stored reports depend on these: add, but never change one.
STEPS_PER_UNIT = {
    "lat": 1_000_000,
    "lon": 1_000_000,
    "speed_kmh": 10,
    "hdop": 100,
    "error_m": 10,
    "satellites": 1,
    "obd_speed_kmh": 1,
    "rpm": 4,
    "maf_gps": 100,
    "fuel_rate_lph": 100,
    "fuel_rate_gps": 50,
    "lambda_measured": 1000,
    "lambda_commanded": 1000,
    "fuel_status": 1,
    "fuel_type": 1,
    "map_kpa": 1,
    "intake_c": 1,
    "throttle_pct": 10,
    "load_pct": 10,
    "mil": 1,
    "odometer_km": 10,
    "battery_pct": 10,
    "voltage_v": 10,
}


def encode_column(readings: Iterable[float | None], steps: int) -> list[int | None]:
    """Each reading less the last one present. What no column can hold, such as NaN, is missing."""
    deltas: list[int | None] = []
    last = 0
    for reading in readings:
        if reading is None or not math.isfinite(reading) or abs(reading * steps) > MAX_DELTA // 2:
            deltas.append(None)
        else:
            count = round(reading * steps)
            deltas.append(count - last)
            last = count
    return deltas


def decode_column(deltas: Iterable[int | None], steps: int) -> Iterator[float | None]:
    count = 0
    for delta in deltas:
        if delta is None:
            yield None
        else:
            count += delta
            yield count / steps


def encode_columns(samples: Sequence[Sample]) -> Columns:
    """Columns with no reading at all are left out."""
    columns = {}
    for name, steps in STEPS_PER_UNIT.items():
        deltas = encode_column([getattr(sample, name) for sample in samples], steps)
        if deltas.count(None) < len(deltas):
            columns[name] = deltas
    return columns
