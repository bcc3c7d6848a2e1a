"""How badly fixes fit a way, for a receiver whose error drifts slowly.

A Kalman filter follows the error, east and north. Each fix shows only its part across the way. So a steady
offset costs little, and a sidestep that the way does not make costs much. Near a bend a fix may belong to
either segment, so each has its own filter until later fixes decide.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

ERROR_MEMORY_S = 30.0
JITTER = 0.01  # the share of the error's variance that is new with each fix
SLACK_M = 8.0  # by which a car's place on the way may be corrected, back or forth
BEAM_M2 = 400.0  # a filter that fits this much worse than the best is dropped
SKIP_WEIGHT = 2.0  # of a squared metre of the way that the fixes did not cover

Step = tuple[complex, float]  # a fix, and the share of the error at the fix before that remains
# Misfit so far, first segment in reach, chainage, the error's estimate, its variances and its covariance.
Filter = tuple[float, int, float, complex, float, float, float]


def misfit_m2(way: Sequence[complex], steps: Sequence[Step], enough_m2: float = math.inf) -> float:
    """Over the error's variance, this is chi-squared. Infinite once it is past `enough_m2`."""
    segments = _segments(way)
    filters: list[Filter] = [(0.0, 0, 0.0, 0j, 1.0, 1.0, 0.0)] if segments else []
    before, last = way[0], len(segments) - 1
    for fix, kept in steps:
        step_m, before, squared = abs(fix - before), fix, kept * kept
        found: dict[int, Filter] = {}
        worst_m2 = enough_m2
        for so_far_m2, first, at_m, error, east, north, both in filters:
            error *= kept
            east, north, both = 1 + squared * (east - 1), 1 + squared * (north - 1), squared * both
            place, least_m, most_m = fix - error, at_m - SLACK_M, at_m + step_m + 2 * SLACK_M
            nearing = True  # only where the way comes nearest is worth a filter
            for number in range(first, last + 1):
                start, turn, length_m, base_m = segments[number]
                if base_m > most_m:
                    break
                if base_m + length_m < least_m:
                    first += 1
                    continue
                offset = (place - start) * turn
                ahead_m = offset.real
                if ahead_m > length_m:
                    nearing, ahead_m = True, length_m
                    if number < last and base_m + length_m <= most_m:
                        continue
                elif ahead_m < 0 or base_m + ahead_m < least_m:
                    if not nearing:
                        continue
                    ahead_m = least_m - base_m if least_m > base_m else 0.0
                nearing = False
                offset -= ahead_m
                off_m, reached_m = abs(offset), base_m + ahead_m
                away = (offset / off_m if off_m > 1e-6 else 1j) / turn
                x, y = away.real, away.imag
                gain_x, gain_y = east * x + both * y, both * x + north * y
                weight = 1 / (gain_x * x + gain_y * y + JITTER)
                misfit = so_far_m2 + off_m * off_m * weight
                if (skipped_m := reached_m - at_m - step_m) > 0:
                    misfit += SKIP_WEIGHT * skipped_m * skipped_m
                if misfit > worst_m2 or (number in found and found[number][0] <= misfit):
                    continue
                worst_m2 = min(worst_m2, misfit + BEAM_M2)
                found[number] = (
                    misfit,
                    first,
                    reached_m if reached_m > at_m else at_m,
                    error + complex(gain_x, gain_y) * (off_m * weight),
                    east - gain_x * gain_x * weight,
                    north - gain_y * gain_y * weight,
                    both - gain_x * gain_y * weight,
                )
        filters = [each for each in found.values() if each[0] <= worst_m2]
    return min((each[0] for each in filters), default=math.inf)


def _segments(way: Sequence[complex]) -> list[tuple[complex, complex, float, float]]:
    """Each one's start, the factor that turns it to point east, its length and its chainage."""
    segments, total_m = [], 0.0
    for start, end in pairwise(way):
        if length_m := abs(end - start):
            segments.append((start, length_m / (end - start), length_m, total_m))
            total_m += length_m
    return segments
