"""Fuel burnt, from the best reading that covers each moment."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from .combustion import DIESEL, PETROL, RUNNING_RPM, FuelKind, fuel_kind, is_unknown, runs_lean
from .distance import Distance
from .model import Floats, Mask, Track
from .parameters import TrackParameters
from .series import TIME_SLACK_S, first_known, in_range, interpolated, trapezoids

AIR_J_PER_KG_K = 287.05
# Above these, a reading is a PID's "not available" pattern and no measurement.
MAX_FUEL_LPH = 300
MAX_AIR_GPS = 650
# The lambda PIDs end just below 2, and stay there however lean the mixture is.
SATURATED_LAMBDA = 1.99
RICHEST_LAMBDA = 0.5
OPEN_LOOP = 4
CLOSED_THROTTLE_PCT = 20
OVERRUN_LOAD_PCT = 25
OVERRUN_RPM = 1000
# Longer than an engine can run on no fuel without a single reading above zero.
STUCK_AT_ZERO_S = 120
# Every method needs one of these readings.
FUEL_SOURCES = ("fuel_rate_lph", "fuel_rate_gps", "maf_gps", "map_kpa")


class FuelMethod(StrEnum):
    ECU_RATE = "ecu_rate"
    AIR_FLOW = "air_flow"
    SPEED_DENSITY = "speed_density"
    NONE = "none"


@dataclass(frozen=True)
class Engine:
    fuel: str | None = None
    displacement_l: float | None = None

    def over(self, other: "Engine") -> "Engine":
        """What this one leaves unsaid comes from the other."""
        return Engine(self.fuel or other.fuel, self.displacement_l or other.displacement_l)


@dataclass(frozen=True)
class Fuel:
    litres: float | None  # over the covered time alone
    method: FuelMethod  # the one that covers the most time
    coverage: float  # the share of the track's time
    time_s: Floats
    step_l: Floats  # from each sample to the next; NaN where nothing covers it
    covered: dict[FuelMethod, Mask]  # the steps that each method gave

    def between(self, start_s: float, end_s: float) -> "Fuel":
        """The steps that lie within these times. Parts that adjoin at a sample add up to the whole."""
        first = int(self.time_s.searchsorted(start_s - TIME_SLACK_S))
        last = max(int(self.time_s.searchsorted(end_s + TIME_SLACK_S)) - 1, first)
        covered = {method: steps[first:last] for method, steps in self.covered.items()}
        return _summed(self.time_s[first : last + 1], self.step_l[first:last], covered)

    def covered_km(self, distance: Distance) -> float:
        """The distance over which `litres` were burnt. `distance` may be that of a longer track."""
        if self.litres is None:
            return 0.0
        step_km = np.diff(np.interp(self.time_s, distance.time_s, distance.cumulative_km))
        return float(step_km[~np.isnan(self.step_l)].sum())


def measure_fuel(track: Track, engine: Engine, parameters: TrackParameters) -> Fuel:
    step_l = np.full(max(len(track) - 1, 0), np.nan)
    covered = {method: np.zeros(len(step_l), dtype=np.bool_) for method in FuelMethod}
    for method, rate_lph in _rates_lph(track, engine, parameters):
        found_l = trapezoids(track.time_s, rate_lph / 3600, parameters.max_reading_gap_s)
        covered[method] |= np.isnan(step_l) & ~np.isnan(found_l)
        step_l = first_known(step_l, found_l)
        if not np.isnan(step_l).any():
            break
    return _summed(track.time_s, step_l, covered)


def _summed(time_s: Floats, step_l: Floats, covered: dict[FuelMethod, Mask]) -> Fuel:
    step_s = np.diff(time_s)
    covered_s = {method: float(step_s[steps].sum()) for method, steps in covered.items()}
    if not any(covered_s.values()):
        return Fuel(None, FuelMethod.NONE, 0.0, time_s, step_l, covered)
    coverage = float(step_s[~np.isnan(step_l)].sum() / step_s.sum())
    main = max(covered_s, key=covered_s.__getitem__)
    return Fuel(float(np.nansum(step_l)), main, coverage, time_s, step_l, covered)


def _rates_lph(
    track: Track, engine: Engine, parameters: TrackParameters
) -> Iterator[tuple[FuelMethod, Floats]]:
    """Best first, and each worked out only if those before it leave a gap."""
    if track.columns.keys().isdisjoint(FUEL_SOURCES):
        return
    gap_s = parameters.max_reading_gap_s
    rpm = interpolated(track.time_s, track["rpm"], gap_s)
    yield FuelMethod.ECU_RATE, _sound(track, rpm, track["fuel_rate_lph"], MAX_FUEL_LPH)
    kind = fuel_kind(track, engine.fuel, gap_s)
    if kind is None and not is_unknown(track, engine.fuel):
        return
    # The ECU has weighed the fuel, so only its density is in doubt. Petrol's gives the more litres.
    lph_per_gps = 3600 / (kind or (DIESEL if runs_lean(track) else PETROL)).density_g_per_l
    yield FuelMethod.ECU_RATE, _sound(track, rpm, track["fuel_rate_gps"] * lph_per_gps, MAX_FUEL_LPH)
    if kind is None:
        return
    throttled = kind.spark_ignition and not runs_lean(track)
    lph_per_air_gps = _fuel_per_air(track, rpm, kind, throttled, gap_s) * lph_per_gps
    air_gps = interpolated(track.time_s, _sound(track, rpm, track["maf_gps"], MAX_AIR_GPS), gap_s)
    yield FuelMethod.AIR_FLOW, air_gps * lph_per_air_gps
    if throttled and engine.displacement_l:
        swept_l = engine.displacement_l * parameters.volumetric_efficiency
        yield FuelMethod.SPEED_DENSITY, _drawn_air_gps(track, rpm, swept_l, parameters) * lph_per_air_gps


def _sound(track: Track, rpm: Floats, readings: Floats, highest: float) -> Floats:
    """Some ECUs list a PID and answer zero for ever, which would make a drive look free of fuel."""
    readings = in_range(readings, 0, highest)
    if (readings > 0).any():
        return readings
    burning = np.where(np.isnan(rpm), track["obd_speed_kmh"] > 0, rpm >= RUNNING_RPM)
    stuck = np.diff(track.time_s)[burning[1:]].sum() > STUCK_AT_ZERO_S
    return np.full(len(track), np.nan) if stuck else readings


def _fuel_per_air(track: Track, rpm: Floats, kind: FuelKind, throttled: bool, gap_s: float) -> Floats:
    """Grams of fuel to a gram of air. It is the inverse of lambda that is interpolated."""

    def richness(name: str) -> Floats:
        read = in_range(track[name], RICHEST_LAMBDA, np.inf)
        # Off the scale, a petrol engine has cut its fuel. A diesel may still burn some: at most this much.
        inverse = np.where(throttled & (read >= SATURATED_LAMBDA), 0, 1 / read)
        return interpolated(track.time_s, inverse, gap_s)

    mixture = richness("lambda_measured")
    if throttled:
        mixture = first_known(first_known(mixture, richness("lambda_commanded")), 1)
        mixture = np.where(_cut_off(track, rpm, gap_s), 0, mixture)
    else:
        mixture = np.where(mixture > 1 / SATURATED_LAMBDA, mixture, np.nan)
    return np.where(rpm == 0, 0, mixture / kind.air_fuel_ratio)


def _cut_off(track: Track, rpm: Floats, gap_s: float) -> Mask:
    """Open loop means either full load or overrun, so it takes a closed throttle or a low load as well."""
    status = track["fuel_status"]
    open_loop = (
        interpolated(track.time_s, np.where(np.isnan(status), np.nan, status == OPEN_LOOP), gap_s) > 0.5
    )
    throttle_pct = interpolated(track.time_s, track["throttle_pct"], gap_s)
    load_pct = interpolated(track.time_s, track["load_pct"], gap_s)
    unloaded = np.where(
        np.isnan(throttle_pct), load_pct <= OVERRUN_LOAD_PCT, throttle_pct <= CLOSED_THROTTLE_PCT
    )
    return open_loop & unloaded & (rpm >= OVERRUN_RPM)


def _drawn_air_gps(track: Track, rpm: Floats, swept_l: float, parameters: TrackParameters) -> Floats:
    """The ideal gas law. A four-stroke engine fills once in two turns; temperature changes slowly."""
    pressure_kpa = interpolated(
        track.time_s, in_range(track["map_kpa"], 1, 400), parameters.max_reading_gap_s
    )
    intake_k = (
        interpolated(track.time_s, in_range(track["intake_c"], -39, 150), parameters.drive_gap_s) + 273.15
    )
    return pressure_kpa * 1000 / (AIR_J_PER_KG_K * intake_k) * swept_l * rpm / 120
