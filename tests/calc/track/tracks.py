"""Tracks whose distance can be worked out by hand: positions are metres north and east on the equator."""

import numpy as np

from tripseal_calc.track.model import Track
from tripseal_calc.track.parameters import TrackParameters

DEFAULTS = TrackParameters()
START_S = 1_770_000_000.1
DEGREE_M = 6_371_008.8 * np.pi / 180


def track(time_s, north_m=None, east_m=0.0, **columns):
    time_s = np.asarray(time_s, dtype=float)
    if north_m is not None:
        columns |= {"lat": np.asarray(north_m) / DEGREE_M, "lon": 30 + np.asarray(east_m) / DEGREE_M}
    filled = {name: np.array(np.broadcast_to(each, time_s.shape), float) for name, each in columns.items()}
    return Track(START_S + time_s, filled)


def seconds(last, step=1):
    return np.arange(0, last + step / 2, step, dtype=float)


def blank(values, where):
    return np.where(where, np.nan, values)
