"""Which recordings to read together, and which vehicle a member was in when they heard several."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from msgspec.structs import replace

from tripseal_calc.framework.inputs import Recordings, Span
from tripseal_calc.framework.project import DAY_S
from tripseal_calc.track.fuel import Engine

from .facts import Barred, Findings, Question, Ride, SubTrip, identity
from .parameters import OccupancyParameters
from .register import Register
from .sub_trips import MARGIN_S, find_sub_trips
from .tables import Vehicle

_NOTHING = Findings((), ())


class Witnessed(NamedTuple):
    sub_trip: SubTrip
    spans: tuple[Span, ...]


@dataclass
class _Task:
    question: Question
    spans: list[Span]
    findings: Findings = _NOTHING


def witnessed_sub_trips(recordings: Recordings, spans: Sequence[Span], register: Register) -> list[Witnessed]:
    names = OccupancyParameters.__struct_fields__
    shared = OccupancyParameters(**{name: getattr(register.parameters, name) for name in names})
    tasks = list(_tasks(spans, register))
    # One dongle's recordings may leave something open. Those few are read again, with the answer.
    pending = tasks
    while pending:
        answers = recordings.map(find_sub_trips, shared, [(task.question, task.spans) for task in pending])
        for task, findings in zip(pending, answers, strict=True):
            task.findings = findings
        bars = _bars(tasks, shared.handover_s)
        pending = [task for i, task in enumerate(tasks) if _refine(task, bars.get(i, ()), register)]
    return [
        Witnessed(sub_trip, tuple(task.spans[position] for position in sub_trip.recordings))
        for task in tasks
        for sub_trip in task.findings.sub_trips
    ]


def _tasks(spans: Sequence[Span], register: Register) -> Iterator[_Task]:
    by_dongle = defaultdict(list)
    for span in spans:
        for dongle in {identity(dongle) for dongle in span.dongles}:
            by_dongle[dongle].append(span)
    for dongle in sorted(by_dongle):
        for group in _chains(by_dongle[dongle], register.parameters.link_gap_minutes * 60):
            for start_s, end_s, own in _in_days(group):
                members = {span.member for span in own if span.member}
                if not members:
                    continue
                owned = (s.vehicle for name in members for s in register.surveys.get(name, ()) if s.vehicle)
                engines = _engines(register.by_dongle.get(dongle) or owned)
                yield _Task(Question(dongle, start_s, end_s, engines), own)


def _chains(spans: list[Span], gap_s: float) -> list[list[Span]]:
    chains: list[list[Span]] = []
    end_s = -math.inf
    for span in spans:
        if span.start_s > end_s + gap_s:
            chains.append([])
        chains[-1].append(span)
        end_s = max(end_s, span.end_s)
    return chains


def _in_days(spans: list[Span]) -> Iterator[tuple[float, float, list[Span]]]:
    """Loggers that never stop chain their days together, and are read a day at a time."""
    start_s, end_s = math.floor(spans[0].start_s), math.ceil(max(span.end_s for span in spans))
    if end_s - start_s <= DAY_S:
        yield start_s, end_s, spans
        return
    for day_s in range(start_s - start_s % DAY_S, end_s, DAY_S):
        near = [s for s in spans if s.end_s >= day_s - MARGIN_S and s.start_s <= day_s + DAY_S + MARGIN_S]
        yield day_s, day_s + DAY_S, near


def _engines(vehicles: Iterable[Vehicle]) -> tuple[tuple[str, Engine], ...]:
    engines = {identity(v.vin): Engine(v.fuel, v.displacement_l) for v in vehicles if v.vin}
    return tuple((vin, engines[vin]) for vin in sorted(engines))


def _refine(task: _Task, bars: Iterable[Barred], register: Register) -> bool:
    """Add to the question what it lacked. A question only ever grows, so the asking ends."""
    question = task.question
    known = {vin for vin, _ in question.engines}
    seen = {vin for sub_trip in task.findings.sub_trips for vin in sub_trip.vins if vin in register.by_vin}
    barred = {*question.barred, *bars}
    if seen <= known and len(barred) == len(question.barred):
        return False
    engines = _engines(register.by_vin[vin] for vin in known | seen)
    task.question = replace(question, engines=engines, barred=tuple(sorted(barred)))
    return True


def _bars(tasks: Sequence[_Task], handover_s: float) -> dict[int, list[Barred]]:
    """Nobody is in two vehicles at once: of two such rides, the worse shown gives way."""
    by_member = defaultdict(list)
    for index, task in enumerate(tasks):
        for ride in task.findings.rides:
            by_member[ride.member].append((index, ride))
    bars = defaultdict(list)
    for member, rides in by_member.items():
        under_way: list[tuple[int, Ride]] = []
        for index, ride in sorted(rides, key=lambda pair: pair[1].start_s):
            under_way = [pair for pair in under_way if pair[1].end_s > ride.start_s]
            for other_index, other in under_way:
                same_dongle = tasks[index].question.dongle == tasks[other_index].question.dongle
                handover = other.end_s - ride.start_s <= handover_s and ride.end_s > other.end_s
                if not same_dongle and not handover:
                    loser, winner = (
                        (other_index, ride) if _better(ride, other, handover_s) else (index, other)
                    )
                    bars[loser].append(Barred(member, winner.start_s, winner.end_s))
            under_way.append((index, ride))
    return bars


def _better(ride: Ride, other: Ride, handover_s: float) -> bool:
    if ride.linked != other.linked:
        return ride.linked
    if not ride.linked and (ride.apart_m is None) != (other.apart_m is None):
        return other.apart_m is None
    longer_s = (ride.end_s - ride.start_s) - (other.end_s - other.start_s)
    if abs(longer_s) > 2 * handover_s or ride.apart_m is None or other.apart_m is None:
        return longer_s > 0
    return ride.apart_m < other.apart_m
