"""How far along its path a car was at each fix, and when it passed each node."""

import numpy as np

from tripseal_calc.track.model import Floats

from .drive_path import DrivePath
from .street_index import dot, norm

HEADING_M = 3.0  # the path's direction is taken over this much each way
MAX_SPEED_STEP_S = 2.0
SPEED_TOLERANCE = 0.15
ANCHORING_M = 60.0
NOISY_M = 0.5
SMOOTHING = np.array([1, 2, 3, 2, 1]) / 9
WAIT_M, WAIT_S = 4.0, 6.0  # less headway than this is a wait
CRAWL_M = 18.0  # a wait that gains more ground is a queue, and is timed as it is
STOP_LINE_M = 6.0


def progress_m(path: DrivePath, points: Floats, guess_m: Floats, time_s: Floats, speed_kmh: Floats) -> Floats:
    """Never falling. Where speeds were read they give the detail, and the fixes hold it in place."""
    from scipy.optimize import isotonic_regression

    at_m = guess_m
    for _ in range(3):
        at_m = np.clip(at_m, 0, path.bounds_m[-1])
        heading = path.place(at_m + HEADING_M) - path.place(at_m - HEADING_M)
        heading /= np.maximum(norm(heading), HEADING_M)[:, None]
        at_m = at_m + dot(points - path.place(at_m), heading)
    steps_s = np.diff(time_s)
    read_m = (speed_kmh[1:] + speed_kmh[:-1]) / 7.2 * steps_s
    dense = steps_s <= MAX_SPEED_STEP_S
    read = dense & (read_m >= 0)
    fixed_m, total_m = np.diff(at_m)[read].sum(), read_m[read].sum()
    if abs(fixed_m - total_m) < SPEED_TOLERANCE * total_m:
        at_m = _anchored(np.where(read, read_m * fixed_m / total_m, np.diff(at_m)), at_m)
    elif np.median(norm(points - path.place(at_m))) > NOISY_M:
        # At a bend, an error to the side becomes one ahead. The steps from fix to fix have no such jump.
        ahead_m = dot(np.diff(points, axis=0), heading[1:] + heading[:-1]) / 2
        at_m = _smoothed(_anchored(np.where(dense, ahead_m, np.diff(at_m)), at_m), time_s)
    rising: Floats = isotonic_regression(at_m).x
    return rising


def passing_s(nodes_m: Floats, at_m: Floats, time_s: Floats) -> Floats:
    """One time for each node, so every second belongs to one link. Beyond the fixes, the nearest one's."""
    shifts_m = np.zeros(len(nodes_m))
    waiting = np.interp(time_s + WAIT_S, time_s, at_m, right=np.inf) - at_m < WAIT_M
    for first, after in np.flatnonzero(np.diff(waiting, prepend=False, append=False)).reshape(-1, 2):
        last = time_s.searchsorted(time_s[after - 1] + WAIT_S, "right") - 1
        # Cars wait before a junction, not in it: noise must neither split a wait nor carry it over the node.
        stop_m = at_m[(first + last) // 2]
        node = nodes_m.searchsorted(stop_m - STOP_LINE_M)
        if at_m[last] - at_m[first] <= CRAWL_M and node < len(nodes_m):
            # The nodes just beyond move with it, or the links between would seem driven in no time.
            beyond = slice(node, nodes_m.searchsorted(nodes_m[node] + ANCHORING_M))
            fading = 1 - (nodes_m[beyond] - nodes_m[node]) / ANCHORING_M
            shifts_m[beyond] = np.maximum(shifts_m[beyond], (at_m[last] - nodes_m[node]) * fading)
    return np.interp(nodes_m + shifts_m, at_m, time_s)


def _smoothed(at_m: Floats, time_s: Floats) -> Floats:
    """Over evenly spaced fixes. Noise in a short link's time would raise its mean speed."""
    size, smoothed = len(SMOOTHING), at_m.copy()
    if len(at_m) >= size:
        inner = slice(size // 2, -(size // 2))
        even = (
            np.abs(np.convolve(time_s - time_s[0], SMOOTHING, "valid") - (time_s - time_s[0])[inner]) < 0.02
        )
        even &= time_s[size - 1 :] - time_s[: 1 - size] <= (size - 1) * MAX_SPEED_STEP_S
        smoothed[inner] = np.where(even, np.convolve(at_m, SMOOTHING, "valid"), at_m[inner])
    return smoothed


def _anchored(steps_m: Floats, fixed_m: Floats) -> Floats:
    """The steps added up, then moved by their mean difference from the fixes nearby.

    The mean is by distance, so that a wait weighs nothing and stays in one place.
    """
    odometer_m = np.append(0, steps_m.cumsum())
    at_m = np.maximum.accumulate(odometer_m)
    sums = np.append(0, ((fixed_m - odometer_m)[1:] * np.diff(at_m)).cumsum())
    low, high = np.maximum(at_m - ANCHORING_M, 0), np.minimum(at_m + ANCHORING_M, at_m[-1])
    means = (np.interp(high, at_m, sums) - np.interp(low, at_m, sums)) / np.maximum(high - low, 1e-9)
    anchored_m: Floats = odometer_m + means
    return anchored_m
