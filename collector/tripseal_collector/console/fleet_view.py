"""The fleet as its page shows it: counted, searched, filtered, sorted and cut to one page."""

from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import msgspec
from sqlalchemy import Connection

from tripseal_collector.config.file import Settings
from tripseal_collector.fleet.problems import Problem, problems
from tripseal_collector.fleet.standing import Standing, add_gaps, outlines
from tripseal_collector.fleet.status import State, state_of, urgency
from tripseal_collector.times import now_ms

from .paging import Paged, paged

ATTENTION, HEALTHY = "attention", "healthy"


class Line(msgspec.Struct, gc=False):
    standing: Standing
    state: State
    problems: list[Problem]

    @property
    def condition(self) -> str | None:
        """A revoked or imported device has neither."""
        if self.problems:
            return ATTENTION
        return None if self.state in ("revoked", "imported") else HEALTHY


class Order(NamedTuple):
    words: str
    key: Callable[[Line], Any]


ORDERS = {
    "": Order("Attention first", lambda line: urgency(line.standing, line.problems)),
    "name": Order("Name", lambda line: line.standing.device.casefold()),
    "quiet": Order("Longest unheard", lambda line: line.standing.last_seen_ms or 0),
    "seen": Order("Latest heard", lambda line: -(line.standing.last_seen_ms or 0)),
    "waiting": Order("Most waiting", lambda line: -(line.standing.pending or 0)),
    "distance": Order("Farthest driven", lambda line: -line.standing.distance_km),
}


class Choice(NamedTuple):
    search: str
    state: str  # or a condition
    problem: str
    sort: str
    page: int


class FleetView(NamedTuple):
    devices: int
    states: Counter[str]  # and conditions
    problems: Counter[str]
    waiting: int
    distance_km: float
    shown: Paged[Line]


def fleet_view(connection: Connection, settings: Settings, choice: Choice) -> FleetView:
    time_ms = now_ms()
    lines = []
    for own in outlines(connection):
        found = problems(own, settings, time_ms)
        lines.append(Line(own, state_of(own, found), found))
    order = ORDERS.get(choice.sort, ORDERS[""])
    shown = paged(sorted(_chosen(lines, choice), key=order.key), choice.page)
    for line in shown.rows:
        if line.standing.missing:
            add_gaps(connection, line.standing)
            line.problems = problems(line.standing, settings, time_ms)
    return FleetView(
        devices=len(lines),
        states=Counter([line.state for line in lines] + [line.condition or "" for line in lines]),
        problems=Counter(problem.code for line in lines for problem in line.problems),
        waiting=sum(line.standing.pending or 0 for line in lines if line.state != "revoked"),
        distance_km=sum(line.standing.distance_km for line in lines),
        shown=shown,
    )


def _chosen(lines: list[Line], choice: Choice) -> list[Line]:
    if choice.state:
        lines = [line for line in lines if choice.state in (line.state, line.condition)]
    if choice.problem:
        lines = [line for line in lines if any(each.code == choice.problem for each in line.problems)]
    if wanted := choice.search.strip().casefold():
        lines = [line for line in lines if wanted in _names(line.standing)]
    return lines


def _names(own: Standing) -> str:
    return f"{own.device}\n{own.member or ''}\n{own.vehicle or ''}\n{own.vin or ''}".casefold()
