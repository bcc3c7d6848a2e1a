"""Which confirmed links a track could as well have passed on another street."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from tripseal_calc.track.model import Floats

from .confirmation_parameters import ConfirmationParameters
from .follower import Progress
from .misfit import ERROR_MEMORY_S, JITTER, SLACK_M, Step, misfit_m2
from .route_shape import Fork, Line, Places, RouteShape

LEAD_M = 25.0  # of route before a fork and after it, over which the receiver's error is learnt
MEDIAN_PER_SD = 0.6745  # of a normal error's size
ROUNDING_M2 = 0.01
APART_M = 5.0


class Rivals:
    """Takes the fixes from the first that `progress` covers."""

    def __init__(
        self,
        route: RouteShape,
        line: Line,
        time_s: Floats,
        places: Places,
        progress: Progress,
        parameters: ConfirmationParameters,
    ) -> None:
        self._route, self._line, self._progress, self._parameters = route, line, progress, parameters
        self._time_s, self._places = time_s, places
        self._nodes_m: list[float] = line.nodes_m.tolist()

    def doubtful(self, credited: Sequence[bool]) -> list[int]:
        """Places in the route of the links that the fixes do not show better than some way round them."""
        end_m, nodes_m = float(self._progress.along_m[-1]), self._nodes_m
        doubted = set(self._beyond_the_stop(end_m))
        for fork in self._route.forks:
            if fork.rejoins is not None and fork.reach_m <= end_m + LEAD_M:
                links = range(fork.leaves, fork.rejoins)
                if self._at_stake(links, credited) and not doubted.issuperset(links):
                    doubted.update(links if self._may_bypass(fork, fork.rejoins) else ())
        passed_m = end_m - self._parameters.node_radius_m
        open_forks = [
            fork
            for fork in self._route.forks
            if fork.reach_m >= passed_m and nodes_m[fork.leaves] <= end_m + LEAD_M
        ]
        if open_forks:
            rest = range(open_forks[0].leaves, len(credited))
            if self._at_stake(rest, credited) or (self._progress.left and any(credited[rest.start :])):
                doubted.update(range(self._parting(open_forks), len(credited)))
        return [link for link in doubted if credited[link]]

    def _beyond_the_stop(self, end_m: float) -> range:
        """Noise alone may carry a car that parks at a junction some way into the next links."""
        if self._progress.left or end_m >= self._line.length_m or self._margin_m2 < ROUNDING_M2:
            return range(0)
        return range(bisect_right(self._nodes_m, end_m - math.sqrt(self._margin_m2)), len(self._route.links))

    def _at_stake(self, links: range, credited: Sequence[bool]) -> bool:
        """Within the node radius of a turn-off, the method itself cannot tell one street from another."""
        beyond_m = self._nodes_m[links.start] + self._parameters.node_radius_m
        return any(credited[link] and self._nodes_m[link + 1] > beyond_m for link in links)

    def _may_bypass(self, fork: Fork, rejoins: int) -> bool:
        from_m, to_m = self._nodes_m[fork.leaves] - LEAD_M, self._nodes_m[rejoins] + LEAD_M
        steps = self._steps(*self._progress.along_m.searchsorted((from_m, to_m)).tolist())
        enough_m2 = self._enough_m2(misfit_m2(self._stretch(from_m - SLACK_M, to_m + LEAD_M), steps))
        return misfit_m2(self._way(fork, from_m - SLACK_M, to_m + LEAD_M), steps, enough_m2) < enough_m2

    def _parting(self, forks: Sequence[Fork]) -> int:
        """The first node at which the car may have left, of the ways that explain how the count ends."""
        along_m = self._progress.along_m
        from_m = self._nodes_m[forks[0].leaves] - LEAD_M
        first, furthest = along_m.searchsorted((min(from_m, along_m[-1]), along_m[-1])).tolist()
        stop = len(along_m) + self._progress.left
        node = self._earliest_fit(forks, from_m, self._steps(first, stop))
        from_last_m = np.abs(self._places[first : furthest + 1] - self._places[stop - 1])
        if from_last_m.min() < from_last_m[-1] / 2:
            # The car came back. It could have turned on any street, so the fixes up to the turn decide too.
            node = min(node, self._earliest_fit(forks, from_m, self._steps(first, furthest + 1)))
        return node

    def _earliest_fit(self, forks: Sequence[Fork], from_m: float, steps: Sequence[Step]) -> int:
        ends_m = from_m - SLACK_M, float(self._progress.along_m[-1]) + 2 * LEAD_M
        node, best_m2 = len(self._route.links), misfit_m2(self._stretch(*ends_m), steps)
        for fork in reversed(forks):
            enough_m2 = self._enough_m2(best_m2)
            if (misfit := misfit_m2(self._way(fork, *ends_m), steps, enough_m2)) < enough_m2:
                node, best_m2 = fork.leaves, min(best_m2, misfit)
        return node

    def _enough_m2(self, misfit: float) -> float:
        """The misfit that rules a way out, beside one that has this."""
        return misfit + self._margin_m2 - ROUNDING_M2

    @cached_property
    def _margin_m2(self) -> float:
        """The odds as a misfit, by the size of this track's error or its pace. A clean track has none."""
        off_m = self._progress.off_m
        time_s = self._time_s[: len(off_m)]
        fresh = np.sqrt(1 + 2 * JITTER - np.exp((time_s[:-1] - time_s[1:]) * (2 / ERROR_MEMORY_S)))
        noise_m = max(_median(off_m), _median(np.abs(off_m[1:] - off_m[:-1]) / fresh)) / MEDIAN_PER_SD
        return 2 * math.log(max(self._parameters.route_odds, 1)) * noise_m**2

    def _steps(self, first: int, stop: int) -> list[Step]:
        """Thinned, since a car that stands shows nothing new."""
        places, times_s = self._places[first:stop].tolist(), self._time_s[first:stop].tolist()
        steps: list[Step] = []
        before_s = -math.inf
        for place, time_s in zip(places, times_s, strict=True):
            if not steps or abs(place - steps[-1][0]) >= APART_M or time_s == times_s[-1]:
                steps.append((place, math.exp((before_s - time_s) / ERROR_MEMORY_S)))
                before_s = time_s
        return steps

    def _way(self, fork: Fork, from_m: float, to_m: float) -> list[complex]:
        way = self._stretch(from_m, self._nodes_m[fork.leaves])
        way += self._streets(fork)
        if fork.rejoins is not None:
            rejoined_m = self._nodes_m[fork.rejoins]
            way += self._stretch(rejoined_m, max(to_m, rejoined_m))[1:]
        return way

    def _streets(self, fork: Fork) -> Iterator[complex]:
        for number in fork.streets:
            street = self._route.streets[number]
            yield from map(complex, street[::2], street[1::2])

    def _stretch(self, from_m: float, to_m: float) -> list[complex]:
        """The route from one chainage to its first point at or after the other."""
        line, from_m = self._line, max(from_m, 0.0)
        first = min(int(line.chainages_m.searchsorted(from_m, "right")), len(line.lengths_m))
        start = line.points.item(first - 1) + (from_m - line.chainages_m.item(first - 1)) / line.turns.item(
            first - 1
        )
        return [start, *line.points[first : line.chainages_m.searchsorted(to_m) + 1].tolist()]


def _median(values: Floats) -> float:
    """Several times quicker than NumPy's on so few."""
    return float(np.partition(values, len(values) // 2)[len(values) // 2])
