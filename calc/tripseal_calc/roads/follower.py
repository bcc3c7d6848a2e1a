"""How far along a known route each fix lies. Progress never falls, and never outruns the vehicle.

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
        segments, close_m, last = self._segments, self._on_route_m, len(self._segments) - 1
        number = self._segment_at(at_m)
        start, turn, length_m, base_m = segments[number]
        along: list[float] = []
        off: list[float] = []
        before = complex(places[0])
        for place in places.tolist():
            offset = (place - start) * turn
            ahead, ahead_m = number, offset.real
            while ahead_m > length_m and ahead < last:
                ahead += 1
                start, turn, length_m, base_m = segments[ahead]
                offset = (place - start) * turn
                ahead_m = offset.real
            found_m = base_m + (0.0 if ahead_m < 0 else length_m if ahead_m > length_m else ahead_m)
            if found_m < at_m:
                found_m = at_m
            off_m = abs(offset - (found_m - base_m))
            if off_m > close_m or (ahead != number and found_m - at_m > abs(place - before) + close_m):
                found = self._search(place, at_m, abs(place - before), float(reaches_m[len(along)]))
                if found is None:
                    return Progress(np.array(along), np.array(off), left=True)
                ahead, found_m, off_m = found
                start, turn, length_m, base_m = segments[ahead]
            number, at_m, before = ahead, found_m, place
            along.append(at_m)
            off.append(off_m)
            if at_m >= finish_m:
                break
        return Progress(np.array(along), np.array(off), left=False)

    def _search(
        self, place: complex, at_m: float, step_m: float, reach_m: float
    ) -> tuple[int, float, float] | None:
        """The likeliest segment and chainage within reach, and the fix's distance from there."""
        current = self._segment_at(at_m)
        best, lowest, held_m = None, math.inf, math.inf
        for number in range(current, len(self._segments)):
            start, turn, length_m, base_m = self._segments[number]
            if base_m - at_m > reach_m or SKIP_COST * (base_m - at_m - step_m) >= lowest:
                break
            offset = (place - start) * turn
            ahead_m = min(max(offset.real, at_m - base_m, 0.0), length_m)
            off_m = abs(offset - ahead_m)
            if number == current:
                held_m = off_m
            if off_m <= self._corridor_m:
                cost = off_m + SKIP_COST * max(base_m + ahead_m - at_m - step_m, 0.0)
                if cost < lowest:
                    best, lowest = (number, base_m + ahead_m, off_m), cost
        if best is None and self._on_current_link(place, at_m):
            return current, at_m, held_m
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
