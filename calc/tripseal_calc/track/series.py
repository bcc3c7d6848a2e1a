"""Arithmetic on readings that come at their own times. A step runs from one sample to the next."""

import numpy as np
from numpy.typing import NDArray

from .model import Floats, Mask

Rows = NDArray[np.intp]

# Times are whole milliseconds, and a difference of two Unix times errs by far less than this.
TIME_SLACK_S = 1e-5


def within(values: Floats, limit: float | Floats) -> Mask:
    """At most the limit, float error aside. NaN is not."""
    return values <= limit * (1 + 1e-9)


def lasts_at_most(duration_s: Floats, limit_s: float) -> Mask:
    return duration_s <= limit_s + TIME_SLACK_S


def in_range(values: Floats, lowest: float, highest: float) -> Floats:
    """NaN for what lies outside."""
    return np.where((values >= lowest) & (values <= highest), values, np.nan)


def first_known(preferred: Floats, fallback: Floats | float) -> Floats:
    return np.where(np.isnan(preferred), fallback, preferred)


def interpolated(time_s: Floats, values: Floats, max_gap_s: float) -> Floats:
    """A value for each sample that lies between two readings at most `max_gap_s` apart."""
    read = ~np.isnan(values)
    if read.all() or not read.any():
        return values
    read_s = time_s[read]
    bridged = np.concatenate(([False], lasts_at_most(np.diff(read_s), max_gap_s), [False]))
    return np.where(read | bridged[np.cumsum(read)], np.interp(time_s, read_s, values[read]), np.nan)


def trapezoids(time_s: Floats, rate_per_s: Floats, max_gap_s: float) -> Floats:
    """The rate's integral over each step, or NaN where its readings lie too far apart."""
    rate = interpolated(time_s, rate_per_s, max_gap_s)
    step_s = np.diff(time_s)
    return np.where(lasts_at_most(step_s, max_gap_s), (rate[:-1] + rate[1:]) / 2 * step_s, np.nan)


def running_total(steps: Floats) -> Floats:
    """From 0 at the first sample. An unknown step adds nothing."""
    return np.concatenate(([0.0], np.cumsum(first_known(steps, 0))))


def per_step(by_span: Floats, rows: Rows, step_count: int) -> Floats:
    """Each step gets the value of the span between `rows` that it lies in, and NaN outside them all."""
    values = np.full(step_count, np.nan)
    if len(rows):
        values[rows[0] : rows[-1]] = np.repeat(by_span, np.diff(rows))
    return values


def topped_up(time_s: Floats, steps: Floats, rows: Rows, totals: Floats) -> Floats:
    """Fill unknown steps, evenly in time, so that each span between `rows` reaches its total if it can."""
    unknown_s = np.where(np.isnan(steps), np.diff(time_s), 0)
    lacking = np.maximum(totals - np.diff(running_total(steps)[rows]), 0)
    rate = lacking / np.maximum(np.diff(running_total(unknown_s)[rows]), TIME_SLACK_S)
    return first_known(steps, per_step(rate, rows, len(steps)) * unknown_s)
