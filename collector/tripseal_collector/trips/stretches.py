"""Where a trip's line is broken."""

import numpy as np

from tripseal_calc.track.distance import MISSED_INTERVALS
from tripseal_calc.track.model import Floats
from tripseal_calc.track.series import Rows

from .model import PARAMETERS, OpenTrip


def stretches(trip: OpenTrip) -> list[Rows]:
    """The rows of the valid fixes, cut at each outage."""
    return unbroken(trip.track.time_s, np.flatnonzero(trip.valid), PARAMETERS.fix_outage_s)


def unbroken(time_s: Floats, rows: Rows, gap_s: float) -> list[Rows]:
    """Those rows, cut at each longer gap. A sparse track's own rhythm is no gap."""
    if len(rows) < 2:
        return [rows] if len(rows) else []
    step_s = np.diff(time_s[rows])
    longest_s = max(gap_s, MISSED_INTERVALS * float(np.median(step_s)))
    return np.split(rows, np.flatnonzero(step_s > longest_s) + 1)
