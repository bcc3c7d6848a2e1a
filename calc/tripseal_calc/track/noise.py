"""Fixes that scatter from one to the next, which makes a path longer than the road."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from .geodesy import EARTH_RADIUS_M
from .model import Floats, Mask, Track
from .parameters import TrackParameters
from .series import in_range, trapezoids

Vectors = NDArray[np.complex128]  # metres east, and north

STRETCH_STEPS = 60
FEWEST_STEPS = 8
# No vehicle keeps changing its sideways acceleration this fast, so a zigzag beyond it is the receiver's.
MAX_JERK_MPS3 = 2.0
# The median size of a third difference of independent errors, in their standard deviations.
MEDIAN_PER_SIGMA = 0.6745 * 20**0.5
# Scatter adds about (sigma / step)² of a path's length. Up to this share, it is left in.
HARMLESS_SHARE = 0.003
# What smoothing leaves of that share, times the cube of its width.
SHARE_LEFT = 0.15
WIDEST_STEPS = 10
SPEED_AGREEMENT = 0.1


def without_scatter(fixes: Track, step_m: Floats, followed: Mask, parameters: TrackParameters) -> Floats:
    """Shortens the `followed` steps where they zigzag. Any other stretch is returned as it came."""
    if len(step_m) < FEWEST_STEPS:
        return step_m
    vectors, step_s = _vectors_m(fixes), np.diff(fixes.time_s)
    sideways_m, judged = _sideways_m(vectors, followed)
    impossible = judged & (sideways_m > MAX_JERK_MPS3 * step_s**3)
    if not impossible.any():
        return step_m
    speed_kmh = in_range(fixes["speed_kmh"], 0, parameters.max_speed_kmh)
    by_speed_m = trapezoids(fixes.time_s, speed_kmh / 3.6, parameters.max_reading_gap_s)
    step_m = step_m.copy()
    for first, last in np.flatnonzero(np.diff(followed, prepend=False, append=False)).reshape(-1, 2).tolist():
        if last - first < FEWEST_STEPS or not impossible[first:last].any():
            continue
        for rows in _stretches(first, last):
            if 2 * np.count_nonzero(impossible[rows]) > np.count_nonzero(judged[rows]):
                sigma_m = float(np.median(sideways_m[rows][judged[rows]])) / MEDIAN_PER_SIGMA
                smooth_m = _smoothed_m(vectors[first:last], np.arange(rows.start, rows.stop) - first, sigma_m)
                if smooth_m is not None:
                    step_m[rows] = _best_m(step_m[rows], smooth_m, by_speed_m[rows])
    return step_m


def _stretches(first: int, last: int) -> Iterator[slice]:
    """As few and as even as can be, the longer ones first."""
    count = -((first - last) // STRETCH_STEPS)
    size, longer = divmod(last - first, count)
    bounds = (first + number * size + min(number, longer) for number in range(count + 1))
    return (slice(*ends) for ends in pairwise(bounds))


def _vectors_m(fixes: Track) -> Vectors:
    east = ((np.diff(fixes["lon"]) + 180) % 360 - 180) * np.cos(np.radians(fixes["lat"][1:]))
    vectors: Vectors = (east + 1j * np.diff(fixes["lat"])) * np.radians(EARTH_RADIUS_M)
    return vectors


def _sideways_m(vectors: Vectors, followed: Mask) -> tuple[Floats, Mask]:
    """The third difference across the way ahead. A steady bend has none, nor has a fix that is only late."""
    ahead = vectors[:-2] + vectors[1:-1] + vectors[2:]
    across_m = np.abs((np.diff(vectors, 2) * ahead.conj()).imag) / np.maximum(np.abs(ahead), 1e-9)
    judged = followed[:-2] & followed[1:-1] & followed[2:]
    return np.concatenate(([0.0], across_m, [0.0])), np.concatenate(([False], judged, [False]))


def _smoothed_m(run: Vectors, rows: NDArray[np.intp], sigma_m: float) -> Floats | None:
    """Over as few steps as the scatter needs, and None if it needs none."""
    typical_m = max(float(np.median(np.abs(_filtered(run, rows, 2)))), 1e-3)
    share = (sigma_m / typical_m) ** 2
    if share <= HARMLESS_SHARE:
        return None
    width = min((SHARE_LEFT * share / HARMLESS_SHARE) ** (1 / 3), WIDEST_STEPS)
    return np.abs(_filtered(run, rows, width))


def _filtered(run: Vectors, rows: NDArray[np.intp], width: float) -> Vectors:
    """A Gaussian mean, plus the same mean of what it removed, which gives a bend its radius back."""
    half = int(np.ceil(3 * width))
    bell = np.exp(-0.5 * (np.arange(-half, half + 1) / width) ** 2)
    bell /= bell.sum()
    kernel = 2 * np.pad(bell, half) - np.convolve(bell, bell)
    around = np.arange(rows[0] - 2 * half, rows[-1] + 2 * half + 1) % (2 * len(run))
    mirrored = np.minimum(around, 2 * len(run) - 1 - around)
    return np.convolve(run[mirrored], kernel, "valid").astype(np.complex128)


def _best_m(raw_m: Floats, smooth_m: Floats, by_speed_m: Floats) -> Floats:
    """A receiver's speed is free of the scatter, but the path has to bear it out."""
    if by_speed_m.sum() >= raw_m.sum():  # the weaving was really driven
        return raw_m
    doubt_m = min(raw_m.sum() - smooth_m.sum(), SPEED_AGREEMENT * smooth_m.sum())
    agrees = abs(by_speed_m.sum() - smooth_m.sum()) <= doubt_m
    best_m = by_speed_m if agrees else smooth_m
    return best_m if best_m.sum() < raw_m.sum() else raw_m
