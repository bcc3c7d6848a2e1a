"""Comparisons in which a value exactly on a threshold cannot flip through float error."""

import math


def at_most(value: float, limit: float) -> bool:
    return value <= limit or math.isclose(value, limit, rel_tol=1e-9, abs_tol=1e-12)


def at_least(value: float, limit: float) -> bool:
    return at_most(limit, value)
