"""Which fixes are valid. The others are left out before any other rule."""

import numpy as np

from .geodesy import distance_m, steps_m
from .model import Floats, Mask, Track
from .parameters import TrackParameters
from .series import TIME_SLACK_S, Rows, lasts_at_most, within


def valid_fixes(track: Track, parameters: TrackParameters) -> Mask:
    lat, lon = track["lat"], track["lon"]
    # Receivers and apps write 0, 0 for no position.
    placed = (np.abs(lat) <= 90) & (np.abs(lon) <= 180) & ((lat != 0) | (lon != 0))
    precise = _not_over(track["hdop"], parameters.max_hdop) & _not_over(
        track["error_m"], parameters.max_fix_error_m
    )
    valid = np.zeros(len(track), dtype=np.bool_)
    valid[_without_jumps(track, np.flatnonzero(placed & precise), parameters)] = True
    return valid


def reachable(apart_m: Floats, apart_s: Floats, parameters: TrackParameters) -> Mask:
    return within(apart_m, parameters.max_speed_kmh / 3.6 * (apart_s + TIME_SLACK_S))


def _not_over(stated: Floats, limit: float) -> Mask:
    return np.isnan(stated) | within(stated, limit)


def _without_jumps(track: Track, rows: Rows, parameters: TrackParameters) -> Rows:
    """Impossible steps cut the fixes into runs. The surest faults go first, so their neighbours can stay."""
    lat, lon, time_s = track["lat"], track["lon"], track.time_s

    def linked(start: Rows, end: Rows) -> Mask:
        apart_m = distance_m(lat[start], lon[start], lat[end], lon[end])
        return reachable(apart_m, time_s[end] - time_s[start], parameters)

    for fault in ("spike", "lone fix", "excursion"):
        possible = reachable(steps_m(lat[rows], lon[rows]), np.diff(time_s[rows]), parameters)
        cuts = np.flatnonzero(~possible) + 1
        if not len(cuts):
            break
        bounds = np.concatenate(([0], cuts, [len(rows)]))
        first, last, size = rows[bounds[:-1]], rows[bounds[1:] - 1], np.diff(bounds)
        returns = np.concatenate(([False], linked(last[:-2], first[2:]), [False]))
        if fault == "spike":
            faulty = (size == 1) & returns
        elif fault == "lone fix":
            faulty = size == 1
        else:
            returns[[0, -1]] = True  # a stale or wild start or end has only one side to disagree with
            neighbour = np.maximum(np.append(size[1:], 0), np.append(0, size[:-1]))
            brief = lasts_at_most(time_s[last] - time_s[first], parameters.max_excursion_s)
            faulty = returns & brief & (size < neighbour)
        rows = rows[np.repeat(~faulty, size)]
    return rows
