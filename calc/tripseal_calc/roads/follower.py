"""How far along a known route each fix lies. Progress never falls, and skips no more than a car could.

Each fix depends on the last, so this is a plain loop. Most fixes lie just ahead of the last on the same
segment, and cost one complex multiplication.
"""

import math
from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from tripseal_calc.track.model import Floats

from .route_shape import Line, Places

# A metre of route that the fixes did not cover counts as this many metres off it. So where the route comes
# back beside itself, the later pass wins only once the vehicle has plainly turned.
SKIP_COST = 0.3


class Progress(NamedTuple):
    """One value for each fix, up to the route's end, the track's end or a deviation."""

    along_m: Floats
    off_m: Floats
    left: bool  # the next fix lies off the route


class Follower:
    def __init__(self, line: Line, on_route_m: float, corridor_m: float) -> None:
        self._line = line
        self._on_route_m = min(on_route_m, corridor_m)
        self._corridor_m = corridor_m
        self._chainages_m: list[float] = line.chainages_m[:-1].tolist()
        self._segments: list[tuple[complex, complex, float, float]] = list(
            zip(
                line.points[:-1].tolist(),
                line.turns.tolist(),
                line.lengths_m.tolist(),
                self._chainages_m,
                strict=True,
            )
        )

    def follow(self, places: Places, reaches_m: Floats, at_m: float, finish_m: float) -> Progress:
        """From chainage `at_m`. `reaches_m` is how far the vehicle could have gone since the fix before."""
        fixes: list[complex] = places.tolist()
        segments, close_m, last = self._segments, self._on_route_m, len(self._segments) - 1
        number = self._segment_at(at_m)
        start, turn, length_m, base_m = segments[number]
        held_m = at_m - base_m  # progress on this segment
        along: list[float] = []
        off: list[float] = []
        left = False
        for place in fixes:
            offset = (place - start) * turn
            ahead_m = offset.real
            while ahead_m >= length_m and number < last:
                number += 1
                start, turn, length_m, base_m = segments[number]
                offset = (place - start) * turn
                ahead_m, held_m = offset.real, 0.0
            if ahead_m < length_m:
                if ahead_m < held_m:
                    ahead_m, off_m = held_m, abs(offset - held_m)
                else:
                    off_m = abs(offset.imag)
                if off_m <= close_m:
                    held_m = ahead_m
                    along.append(at_m := base_m + held_m)
                    off.append(off_m)
                    continue
            row = len(along)
            step_m = abs(place - fixes[row - 1]) if row else 0.0
            found = self._search(place, at_m, step_m, reaches_m.item(row))
            if found is None:
                left = True
                break
            number, held_m, off_m = found
            start, turn, length_m, base_m = segments[number]
            along.append(at_m := base_m + held_m)
            off.append(off_m)
            if at_m >= finish_m:
                break
        return Progress(np.fromiter(along, float, len(along)), np.fromiter(off, float, len(off)), left)

    def _search(
        self, place: complex, at_m: float, step_m: float, reach_m: float
    ) -> tuple[int, float, float] | None:
        """The likeliest segment within reach, how far along it the fix lies, and how far from there."""
        best, lowest, current = None, math.inf, self._segment_at(at_m)
        for number in range(current, len(self._segments)):
            start, turn, length_m, base_m = self._segments[number]
            away_m = base_m - at_m
            if away_m > reach_m or SKIP_COST * (away_m - step_m) >= lowest:
                break
            offset = (place - start) * turn
            ahead_m, least_m = offset.real, -away_m if away_m < 0 else 0.0
            ahead_m = length_m if ahead_m > length_m else least_m if ahead_m < least_m else ahead_m
            off_m = abs(offset - ahead_m)
            skipped_m = away_m + ahead_m - step_m
            cost = off_m + SKIP_COST * skipped_m if skipped_m > 0 else off_m
            if cost < lowest and off_m <= self._corridor_m:
                best, lowest = (number, ahead_m, off_m), cost
        if best is None and self._on_current_link(place, at_m):
            start, turn, _, base_m = self._segments[current]
            return current, at_m - base_m, abs((place - start) * turn - (at_m - base_m))
        return best

    def _on_current_link(self, place: complex, at_m: float) -> bool:
        """Noise carries progress a little past a node, so the link just behind may still be current."""
        line = self._line
        entry_m = line.nodes_m[line.link_at(at_m - self._on_route_m)]
        exit_m = line.nodes_m[line.link_at(at_m) + 1]
        for start, turn, length_m, base_m in self._segments[
            self._segment_at(entry_m) : self._segment_at(exit_m) + 1
        ]:
            offset = (place - start) * turn
            if base_m < exit_m and abs(offset - min(max(offset.real, 0.0), length_m)) <= self._corridor_m:
                return True
        return False

    def _segment_at(self, chainage_m: float) -> int:
        return bisect_right(self._chainages_m, chainage_m) - 1
