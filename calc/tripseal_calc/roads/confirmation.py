"""Which links of a known route a track confirms (A6.4 low-carbon route methodology, ¶75).

A link is credited when valid fixes confirm its entry and its exit, in order, with no gap between them and
no deviation before, and they fit no street beside it nearly as well.
No position or time is interpolated.
"""

import math
from typing import NamedTuple

import msgspec
import numpy as np

from tripseal_calc.track.fixes import valid_fixes
from tripseal_calc.track.model import Floats, Track
from tripseal_calc.track.series import TIME_SLACK_S, lasts_at_most, within

from .confirmation_parameters import ConfirmationParameters
from .follower import Follower
from .rivals import Rivals
from .route_shape import Line, Places, RouteShape, on_plane
from .verdicts import LinkResult, Verdict, judge

__all__ = ["Confirmation", "ConfirmationParameters", "LinkResult", "RouteShape", "Verdict", "confirm_route"]

FIRST_READ_S = 3600.0
MAX_PASSES = 8  # of the place where a track meets the route, that are tried as its start


class Confirmation(msgspec.Struct, frozen=True):
    links: tuple[LinkResult, ...]  # in the route's order
    began_s: float | None = None  # the track's first valid fix; None when there is no track
    ended_s: float | None = None  # its last, which may come long after the route's end
    deviated_s: float | None = None  # the first fix off the route
    arrived_s: float | None = None  # at the route's last node

    def credited_km(self, route: RouteShape) -> float:
        pairs = zip(self.links, route.lengths_km, strict=True)
        return math.fsum(km for link, km in pairs if link.verdict is Verdict.CREDITED)

    def link_at(self, time_s: float) -> int | None:
        """The place in the route of the link that the last fix up to then lay on, while it was followed."""
        if self.deviated_s is not None and time_s >= self.deviated_s:
            return None
        if any(end_s is not None and time_s > end_s for end_s in (self.arrived_s, self.ended_s)):
            return None
        reached = (
            n for n, link in enumerate(self.links) if link.reached_s is not None and link.reached_s <= time_s
        )
        return max(reached, default=None)


def confirm_route(
    route: RouteShape,
    track: Track,
    parameters: ConfirmationParameters,
    departed_s: float,
    until_s: float = math.inf,
) -> Confirmation:
    """`track` may be all that the device ever recorded. Fixes count from `departed_s` to `until_s`."""
    unreached = (LinkResult(Verdict.NOT_REACHED),) * len(route.links)
    time_s, lat, lon = _journey(track, parameters, departed_s, until_s)
    if not len(time_s):
        return Confirmation(unreached)
    attempt = _Drive(route, time_s, on_plane(route.centre, lat, lon), parameters).count()
    return attempt.confirmation if attempt else Confirmation(unreached, float(time_s[0]), float(time_s[-1]))


def _journey(
    track: Track, parameters: ConfirmationParameters, departed_s: float, until_s: float
) -> tuple[Floats, Floats, Floats]:
    """Times and positions of the valid fixes, up to the gap that ends the track. Reads little beyond it."""
    context_s = 2 * parameters.max_excursion_s  # a fix is judged by those around it
    read_s = parameters.max_start_delay_s + FIRST_READ_S
    while True:
        horizon_s = min(departed_s + read_s, until_s)
        part = track.between(departed_s - context_s, horizon_s + context_s)
        wanted = (part.time_s >= departed_s - TIME_SLACK_S) & (part.time_s <= horizon_s + TIME_SLACK_S)
        rows = np.flatnonzero(valid_fixes(part, parameters) & wanted)
        time_s = part.time_s[rows]
        if not len(rows) or time_s[0] - departed_s > parameters.max_start_delay_s + TIME_SLACK_S:
            return np.empty(0), np.empty(0), np.empty(0)
        goes_on = lasts_at_most(
            np.concatenate((time_s[1:], [horizon_s])) - time_s, parameters.track_end_gap_s
        )
        if not goes_on.all():
            rows = rows[: goes_on.argmin() + 1]
        elif horizon_s < until_s:
            read_s *= 4
            continue
        return part.time_s[rows], part["lat"][rows], part["lon"][rows]


class _Attempt(NamedTuple):
    confirmation: Confirmation
    started: bool
    stop: int  # the row after the last one followed


class _Drive:
    """One track over one route."""

    def __init__(
        self, route: RouteShape, time_s: Floats, places: Places, parameters: ConfirmationParameters
    ) -> None:
        self._route, self._time_s, self._places, self._parameters = route, time_s, places, parameters
        self._line = Line(route)
        self._follower = Follower(self._line, parameters.on_route_m, parameters.deviation_m * (1 + 1e-9))
        steps_s = np.concatenate(([0.0], time_s[1:] - time_s[:-1]))
        self._reaches_m = steps_s * (parameters.max_speed_kmh / 3.6)

    def count(self) -> _Attempt | None:
        """From where the track first meets the route. Crossing a link between its nodes is no meeting."""
        attempt = self._from_row(0)
        if attempt and attempt.started:
            return attempt
        for row in self._line.near(self._places, self._parameters.node_radius_m).tolist():
            if attempt is None or row >= attempt.stop:
                attempt = self._from_row(row) or attempt
                if attempt and attempt.started:
                    break
        return attempt

    def _from_row(self, row: int) -> _Attempt | None:
        """Where the route passes a place more than once, the rest of the track shows which pass it is on."""
        attempts = []
        for at_m in self._passes_m(row):
            attempts.append(attempt := self._follow(row, at_m))
            entry = self._line.link_at(at_m)
            if attempt.confirmation.links[entry].entry_s is None:
                attempts += self._after_turning_back(row, attempt.stop, entry)
            if attempt.confirmation.arrived_s is not None:
                break
        if len(attempts) == 1:
            return attempts[0]
        return max(attempts, key=self._merit, default=None)

    def _merit(self, attempt: _Attempt) -> tuple[float, bool, int]:
        return attempt.confirmation.credited_km(self._route), attempt.started, attempt.stop

    def _passes_m(self, row: int) -> list[float]:
        radius_m = self._parameters.node_radius_m
        along_m, away_m = self._line.beside(self._places[row])
        near = np.flatnonzero(within(away_m, min(radius_m, self._parameters.deviation_m)))
        passes_m: list[float] = []
        for at_m in along_m[near[away_m[near].argsort(kind="stable")]].tolist():
            if all(abs(at_m - other_m) > radius_m for other_m in passes_m):
                passes_m.append(at_m)
        return sorted(passes_m)[:MAX_PASSES]

    def _after_turning_back(self, row: int, stop: int, link: int) -> list[_Attempt]:
        """A car that starts on a link facing the wrong way may go back to its entry, and start there."""
        away_m = np.abs(self._places[row:stop] - self._line.nodes[link])
        back = np.flatnonzero(
            within(away_m, min(self._parameters.node_radius_m, self._parameters.deviation_m))
        )
        return [self._follow(row + int(back[0]), float(self._line.nodes_m[link]))] if len(back) else []

    def _follow(self, row: int, at_m: float) -> _Attempt:
        line, time_s = self._line, self._time_s
        # A car that is at the end from the first has not arrived, and may yet leave.
        finish_m = line.length_m if line.length_m - at_m > self._parameters.node_radius_m else math.inf
        progress = self._follower.follow(self._places[row:], self._reaches_m[row:], at_m, finish_m)
        stop = row + len(progress.along_m)
        links, started, arrived = judge(
            line, time_s[row:stop], self._places[row:stop], progress, self._parameters
        )
        if self._route.forks and any(credited := [link.verdict is Verdict.CREDITED for link in links]):
            rivals = Rivals(self._route, line, time_s[row:], self._places[row:], progress, self._parameters)
            results = list(links)
            for number in rivals.doubtful(credited):
                results[number] = msgspec.structs.replace(links[number], verdict=Verdict.AMBIGUOUS)
            links = tuple(results)
        confirmation = Confirmation(
            links,
            float(time_s[0]),
            float(time_s[-1]),
            deviated_s=float(time_s[stop]) if progress.left and not arrived else None,
            arrived_s=(links[-1].exit_s or float(time_s[stop - 1])) if arrived else None,
        )
        return _Attempt(confirmation, started, stop)
