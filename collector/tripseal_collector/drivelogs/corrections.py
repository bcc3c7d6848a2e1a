"""Values that cannot be what their label says."""

from dataclasses import dataclass, field

import numpy as np

from tripseal_calc.track.combustion import PETROL
from tripseal_calc.track.geodesy import steps_m

from .labels import KNOT_KMH, MILE_KM, plain

# What each reading can be at all, for a road vehicle.
RANGES = {
    "speed_kmh": (0, 1000),
    "obd_speed_kmh": (0, 255),
    "hdop": (0, 10_000),
    "error_m": (0, 10_000_000),
    "satellites": (0, 200),
    "rpm": (0, 16_384),
    "maf_gps": (0, 656),
    "fuel_rate_lph": (0, 300),
    "fuel_rate_gps": (0, 70),
    "lambda_measured": (0, 32),
    "lambda_commanded": (0, 32),
    "fuel_status": (0, 255),
    "fuel_type": (0, 255),
    "map_kpa": (0, 500),
    "intake_c": (-40, 215),
    "throttle_pct": (0, 100.1),
    "load_pct": (0, 100.1),
    "mil": (0, 1),
    "odometer_km": (0, 10_000_000),
    "battery_pct": (0, 100.1),
    "voltage_v": (0, 66),
}
# A car's lighter and heavier moments stay well below these; sixty times its true rate does not.
LIGHT_LOAD_LPH, HEAVY_LOAD_LPH = 15, 90
MISTAKEN_SPEED_UNITS = {"m/s": 3.6, "knots": KNOT_KMH, "mph": MILE_KM}
MOVING_KMH = 15
ENOUGH_STEPS = 30

Fixes = dict[int, tuple[float, float]]


@dataclass
class Series:
    """One label's values by time, already converted from the unit that the label states."""

    label: str
    unit: str
    name: str
    values: dict[int, float] = field(default_factory=dict)


def correct(series: Series, fixes: Fixes) -> list[str]:
    """Mend or remove what is impossible, and say so."""
    factor, problem = _mistaken_unit(series, fixes)
    warnings = [f"{series.label!r} {problem}."] if problem else []
    lowest, highest = RANGES[series.name]
    count = len(series.values)
    scaled = ((time_ms, value * factor) for time_ms, value in series.values.items())
    series.values = {time_ms: value for time_ms, value in scaled if lowest <= value <= highest}
    if len(series.values) < count:
        warnings.append(f"{series.label!r}: impossible values were left out ({count - len(series.values)}).")
    return warnings


def _mistaken_unit(series: Series, fixes: Fixes) -> tuple[float, str]:
    positive = [value for value in series.values.values() if value > 0]
    if not positive:
        return 1, ""
    low, middle, high = np.percentile(positive, (10, 50, 90))
    unit = plain(series.unit)
    if unit in ("l m", "l min") and (low > LIGHT_LOAD_LPH or high > HEAVY_LOAD_LPH):
        return 1 / 60, f"says {series.unit!r}, but its values can only be L/h, and were read so"
    if unit in ("gal h", "gal hr"):
        return 1, "does not say which gallon, and was read in US gallons"
    if series.name == "maf_gps" and unit == "l s":
        return 1, "says l/s, but a mass air flow sensor gives g/s, and it was read so"
    if series.name.startswith("lambda") and middle > PETROL.air_fuel_ratio / 2:
        return 1 / PETROL.air_fuel_ratio, "holds an air-fuel ratio and not lambda, so it was divided by 14.7"
    if series.name == "speed_kmh":
        return _mistaken_speed(series, fixes)
    return 1, ""


def _mistaken_speed(series: Series, fixes: Fixes) -> tuple[float, str]:
    """A receiver's speed has to agree with its own positions."""
    times_ms = sorted(fixes.keys() & series.values.keys())
    if len(times_ms) <= ENOUGH_STEPS:
        return 1, ""
    lat, lon = np.array([fixes[time_ms] for time_ms in times_ms]).T
    pace_kmh = steps_m(lat, lon) / np.diff(times_ms) * 3600
    stated_kmh = np.array([series.values[time_ms] for time_ms in times_ms[1:]])
    moving = (pace_kmh > MOVING_KMH) & (stated_kmh > 0)
    if moving.sum() >= ENOUGH_STEPS:
        ratio = np.median(pace_kmh[moving] / stated_kmh[moving])
        for unit, factor in MISTAKEN_SPEED_UNITS.items():
            if abs(ratio / factor - 1) < 0.06:
                return (
                    factor,
                    f"is {factor:.1f} times too low for the positions, like {unit}, and was scaled up",
                )
    return 1, ""
