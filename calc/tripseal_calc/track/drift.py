"""The wandering of a standing vehicle's fixes."""

import numpy as np

from .geodesy import distance_m
from .model import Mask, Track
from .parameters import TrackParameters
from .series import TIME_SLACK_S, Rows, within

# The short window finds a stop at a light; the long one, the wider wandering of a parked car.
WINDOWS_S = (10.0, 60.0)


def said_to_move(fixes: Track, parameters: TrackParameters) -> Mask:
    """By the vehicle's speed, else by a receiver's speed that is well clear of its noise."""
    vehicle_kmh = fixes["obd_speed_kmh"]
    return np.where(np.isnan(vehicle_kmh), fixes["speed_kmh"] > 2 * parameters.standing_kmh, vehicle_kmh > 0)


def resting_places(fixes: Track, parameters: TrackParameters) -> Rows:
    """For each fix, the fix whose position stands for it: itself, or the middle one of its stop."""
    moves = said_to_move(fixes, parameters)
    standing = _said_to_stand(fixes, parameters)
    for window_s in WINDOWS_S:
        standing |= _confined(
            fixes, np.flatnonzero(~moves), window_s, parameters.standing_kmh / 3.6 * window_s
        )
    standing &= ~moves[:-1] & ~moves[1:]
    bounds = _run_bounds(standing)
    return np.repeat((bounds[:-1] + bounds[1:] - 1) // 2, np.diff(bounds))


def _run_bounds(joined: Mask) -> Rows:
    """The first fix of each run that these steps join, and the number of fixes."""
    return np.flatnonzero(np.concatenate(([True], ~joined, [True])))


def _said_to_stand(fixes: Track, parameters: TrackParameters) -> Mask:
    """A speed can stick at zero, so it is believed only while two fixes' errors explain the movement."""
    lat, lon = fixes["lat"], fixes["lon"]
    slow = (fixes["obd_speed_kmh"] == 0) | within(fixes["speed_kmh"], parameters.standing_kmh)
    joined: Mask = slow[:-1] & slow[1:]
    bounds = _run_bounds(joined)
    later = np.flatnonzero(joined) + 1
    first = np.repeat(bounds[:-1], np.diff(bounds))[later]
    from_first_m = np.zeros(len(fixes))
    from_first_m[later] = distance_m(lat[first], lon[first], lat[later], lon[later])
    reach_m = np.maximum.reduceat(from_first_m, bounds[:-1])
    joined &= np.repeat(within(reach_m, 2 * parameters.max_fix_error_m), np.diff(bounds))[1:]
    return joined


def _confined(fixes: Track, start: Rows, window_s: float, radius_m: float) -> Mask:
    """The steps in any window whose middle and end both lie within the radius of its start."""
    lat, lon, count = fixes["lat"], fixes["lon"], len(fixes)
    end = fixes.time_s.searchsorted(fixes.time_s[start] + window_s - TIME_SLACK_S)
    start, end = start[end < count], end[end < count]
    later = np.stack(((start + end) // 2, end))
    near = within(distance_m(lat[start], lon[start], lat[later], lon[later]), radius_m).all(axis=0)
    opened = np.bincount(start[near], minlength=count) - np.bincount(end[near], minlength=count)
    return np.cumsum(opened)[:-1] > 0
