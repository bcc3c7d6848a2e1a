"""How far one device travelled, by its fixes and by the vehicle's own readings."""

from dataclasses import dataclass

import numpy as np

from tripseal_calc.framework.thresholds import at_most

from .drift import resting_places, said_to_move
from .fixes import reachable, valid_fixes
from .geodesy import distance_m, steps_m
from .model import Floats, Mask, Track
from .noise import without_scatter
from .parameters import TrackParameters
from .series import (
    Rows,
    first_known,
    in_range,
    interpolated,
    lasts_at_most,
    per_step,
    running_total,
    topped_up,
    trapezoids,
)

ODOMETER_STEP_M = 100.0
# A sparse track's own rhythm is no outage: that takes this many times its usual interval.
MISSED_INTERVALS = 3


@dataclass(frozen=True)
class Distance:
    """Each cumulative array has one value per sample, from 0, so that a caller can cut it anywhere."""

    time_s: Floats
    cumulative_km: Floats  # by the fixes, with outages filled by the vehicle
    vehicle_cumulative_km: Floats | None  # by the vehicle, with its silences filled by the fixes
    mismatch: bool

    @property
    def gnss_km(self) -> float:
        return float(self.cumulative_km[-1]) if len(self.time_s) else 0.0

    @property
    def vehicle_km(self) -> float | None:
        return None if self.vehicle_cumulative_km is None else float(self.vehicle_cumulative_km[-1])

    @property
    def km(self) -> float:
        """The best estimate. To credit, take `lower_km` or `higher_km`, whichever earns less."""
        return self.gnss_km

    @property
    def lower_km(self) -> float:
        return min(self._candidates_km())

    @property
    def higher_km(self) -> float:
        return max(self._candidates_km())

    def between(self, start_s: float, end_s: float) -> "Distance":
        """A part, such as a sub-trip. Adjoining parts add up to the whole, and keep its `mismatch`."""
        if not len(self.time_s):
            return self
        inside = slice(self.time_s.searchsorted(start_s, "right"), self.time_s.searchsorted(end_s))
        time_s = np.concatenate(([start_s], self.time_s[inside], [end_s]))

        def cut(cumulative_km: Floats) -> Floats:
            around = slice(max(inside.start - 1, 0), inside.stop + 1)
            part_km: Floats = np.interp(time_s, self.time_s[around], cumulative_km[around])
            return part_km - float(part_km[0])

        vehicle = None if self.vehicle_cumulative_km is None else cut(self.vehicle_cumulative_km)
        return Distance(time_s, cut(self.cumulative_km), vehicle, self.mismatch)

    def _candidates_km(self) -> list[float]:
        return [self.km, self.vehicle_km] if self.mismatch and self.vehicle_km is not None else [self.km]


def measure_distance(track: Track, parameters: TrackParameters) -> Distance:
    if len(track) < 2:
        return Distance(track.time_s, np.zeros(len(track)), None, mismatch=False)
    speed_kmh = in_range(track["obd_speed_kmh"], 0, parameters.max_speed_kmh)
    by_speed_m = trapezoids(track.time_s, speed_kmh / 3.6, parameters.max_reading_gap_s)
    vehicle_m = _with_odometer(track, by_speed_m, parameters)
    gnss_m = _by_fixes(track, speed_kmh, vehicle_m, parameters)
    gnss_km = running_total(gnss_m) / 1000
    if np.isnan(vehicle_m).all():
        return Distance(track.time_s, gnss_km, None, mismatch=False)
    vehicle_km = running_total(first_known(vehicle_m, gnss_m)) / 1000
    allowed_km = parameters.distance_tolerance * gnss_km[-1]
    if (np.isnan(by_speed_m) & ~np.isnan(vehicle_m)).any():
        allowed_km = max(allowed_km, ODOMETER_STEP_M / 1000)
    mismatch = not at_most(abs(vehicle_km[-1] - gnss_km[-1]), allowed_km)
    return Distance(track.time_s, gnss_km, vehicle_km, mismatch)


def _with_odometer(track: Track, by_speed_m: Floats, parameters: TrackParameters) -> Floats:
    """Speed is the finer reading, so the odometer supplies only what speed missed."""
    odometer_km = track["odometer_km"]
    rows = np.flatnonzero(odometer_km > 0)
    if len(rows) < 2 or odometer_km[rows[0]] == odometer_km[rows].max():
        return by_speed_m
    advance_m = np.diff(odometer_km[rows]) * 1000
    # What was driven while nothing recorded belongs to no drive of this track.
    silences = np.append(0, np.cumsum(~lasts_at_most(np.diff(track.time_s), _drive_gap_s(track, parameters))))
    sound = (advance_m >= 0) & reachable(advance_m - ODOMETER_STEP_M, np.diff(track.time_s[rows]), parameters)
    sound &= np.diff(silences[rows]) == 0
    return topped_up(track.time_s, by_speed_m, rows, np.where(sound, advance_m, np.nan))


def _by_fixes(track: Track, speed_kmh: Floats, vehicle_m: Floats, parameters: TrackParameters) -> Floats:
    """Metres in each step between samples."""
    columns = {name: track[name] for name in ("lat", "lon", "speed_kmh")}
    columns["obd_speed_kmh"] = interpolated(track.time_s, speed_kmh, parameters.max_reading_gap_s)
    motion = Track(track.time_s, columns)
    rows = _fresh(motion, np.flatnonzero(valid_fixes(track, parameters)), parameters)
    if len(rows) < 2:
        return vehicle_m
    fixes = motion.select(rows)
    lat, lon = fixes["lat"], fixes["lon"]
    step_s, step_m = np.diff(fixes.time_s), steps_m(lat, lon)
    jump = ~reachable(step_m, step_s, parameters)
    place = resting_places(fixes, parameters)
    own = place == np.arange(len(place))
    driven = own[:-1] & own[1:]
    line_m = step_m.copy()
    start, end = place[:-1][~driven], place[1:][~driven]
    line_m[~driven] = distance_m(lat[start], lon[start], lat[end], lon[end])
    if jump.any():
        receiver_mps = in_range(fixes["speed_kmh"], 0, parameters.max_speed_kmh) / 3.6
        line_m[jump] = trapezoids(fixes.time_s, receiver_mps, parameters.max_reading_gap_s)[jump]
    line_m[~_same_drive(fixes, step_m, parameters)] = np.nan
    outage = jump | ~lasts_at_most(step_s, max(parameters.fix_outage_s, _rhythm_s(fixes)))
    line_m = without_scatter(fixes, line_m, driven & ~outage & ~np.isnan(line_m), parameters)
    followed = per_step(outage.astype(np.float64), rows, len(vehicle_m)) == 0
    return topped_up(track.time_s, np.where(followed, np.nan, vehicle_m), rows, line_m)


def _fresh(track: Track, rows: Rows, parameters: TrackParameters) -> Rows:
    """Without a position that a blind receiver repeats, while the vehicle moves or until it jumps ahead."""
    repeats = (np.diff(track["lat"][rows]) == 0) & (np.diff(track["lon"][rows]) == 0)
    if not repeats.any():
        return rows
    fixes = track.select(rows)
    lat, lon, time_s = fixes["lat"], fixes["lon"], fixes.time_s
    last = np.flatnonzero(repeats[:-1] & ~repeats[1:]) + 1  # of each run of repeats
    onward_m = distance_m(lat[last], lon[last], lat[last + 1], lon[last + 1])
    jumps = np.zeros_like(repeats)
    jumps[last] = ~reachable(onward_m, time_s[last + 1] - time_s[last], parameters)
    ends_in_jump = np.append(jumps[~repeats], False)[np.cumsum(~repeats)]
    stale = repeats & (ends_in_jump | said_to_move(fixes, parameters)[1:])
    return np.delete(rows, np.flatnonzero(stale) + 1)


def _same_drive(fixes: Track, step_m: Floats, parameters: TrackParameters) -> Mask:
    """A long silence is a tunnel only if it was entered and left moving, and crossed at half that pace."""
    step_s = np.diff(fixes.time_s)
    brief = lasts_at_most(step_s, _drive_gap_s(fixes, parameters))
    if brief.all():
        return brief
    pace_kmh = step_m / step_s * 3.6
    around_kmh = np.minimum(np.append(0, pace_kmh[:-1]), np.append(pace_kmh[1:], 0))
    tunnel: Mask = (around_kmh > 2 * parameters.standing_kmh) & (pace_kmh >= around_kmh / 2)
    tunnel &= lasts_at_most(step_s, parameters.max_tunnel_s)
    return tunnel | brief


def _drive_gap_s(track: Track, parameters: TrackParameters) -> float:
    return max(parameters.drive_gap_s, min(_rhythm_s(track), parameters.max_tunnel_s))


def _rhythm_s(track: Track) -> float:
    step_s = np.diff(track.time_s)
    middle = (len(step_s) - 1) // 2
    return MISSED_INTERVALS * float(np.partition(step_s, middle)[middle])
