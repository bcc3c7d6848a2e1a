"""Riders' tracks, and the tickets that they complete."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from msgspec.structs import replace

from tripseal_calc.framework import reasons as common
from tripseal_calc.framework.inputs import Inputs, Span
from tripseal_calc.framework.project import DAY_S

from . import reasons
from .following import Setting, find_passages
from .journeys import Journey, Leg, stamp
from .parameters import FollowingParameters, TramParameters
from .tramway import Tramway


class _Task(NamedTuple):
    window_s: tuple[float, float]
    spans: Sequence[Span]


def from_tracks(inputs: Inputs[TramParameters], spans: Sequence[Span], tramway: Tramway) -> Iterator[Journey]:
    project = inputs.project
    if not tramway.courses:
        return
    thresholds = {name: getattr(project.parameters, name) for name in FollowingParameters.__struct_fields__}
    setting = Setting(FollowingParameters(**thresholds), tuple(tramway.courses.values()))
    tasks = [task for run in _runs(spans, project.parameters) for task in _by_day(run, project.parameters)]
    for task, passages in zip(tasks, inputs.recordings.map(find_passages, setting, tasks), strict=True):
        first = task.spans[0]
        for passage in passages:
            used = [s for s in task.spans if s.start_s <= passage.end_s and s.end_s >= passage.start_s]
            faults = [] if first.signed or project.accept_imported_tracks else [common.UNSIGNED_TRACK]
            if not all(span.clock_trusted for span in used):
                faults.append(common.UNTRUSTED_CLOCK)
            kind = "track" if first.signed else "imported_track"
            yield Journey(
                passage.start_s,
                f"{first.device}-{kind}-{stamp(passage.start_s)}",
                first.member or "",
                passage.end_s,
                Leg(passage.from_stop, passage.to_stop, passage.line, tracked_km=passage.ridden_km),
                kind,
                tuple(faults),
                ticketed=False,
                entries=tuple(sorted(span.entry for span in used)),
            )


def _runs(spans: Sequence[Span], parameters: TramParameters) -> list[list[Span]]:
    """A device's recordings that one ride could run through."""
    runs: list[list[Span]] = []
    latest: dict[tuple[str, str | None, bool], tuple[list[Span], float]] = {}
    for span in spans:
        key = span.device, span.member, span.signed
        run, end_s = latest.get(key, ([], span.start_s))
        if not run or span.start_s - end_s > max(parameters.dwell_s, parameters.track_gap_s):
            runs.append(run := [])
        run.append(span)
        latest[key] = run, max(end_s, span.end_s)
    return runs


def _by_day(run: Sequence[Span], parameters: TramParameters) -> Iterator[_Task]:
    """A phone may never stop recording. Each day is read with enough on either side to keep rides whole."""
    margin_s = parameters.longest_ride_minutes * 60
    days = defaultdict(list)
    for span in run:
        for day in range(int((span.start_s - margin_s) // DAY_S), int((span.end_s + margin_s) // DAY_S) + 1):
            days[day].append(span)
    for day, spans in sorted(days.items()):
        start_s, end_s = day * DAY_S, (day + 1) * DAY_S
        if any(span.start_s < end_s and span.end_s >= start_s for span in spans):
            yield _Task((start_s, end_s), spans)


def matched(
    tickets: Sequence[Journey], tracks: Sequence[Journey], tramway: Tramway, parameters: TramParameters
) -> list[Journey]:
    """Each ticket takes one track at most: a sound one first, then the nearest in time."""
    window_s = parameters.ticket_window_minutes * 60
    journeys = list(tickets)
    by_rider: dict[str, list[tuple[float, str, int]]] = {track.rider: [] for track in tracks}
    for number, ticket in enumerate(tickets):
        if ticket.ticketed and ticket.rider in by_rider:
            by_rider[ticket.rider].append((ticket.start_s, ticket.name, number))
    for own in by_rider.values():
        own.sort()
    pairs = []
    for index, track in enumerate(tracks):
        own = by_rider[track.rider]
        first = bisect_left(own, track.start_s - window_s, key=lambda entry: entry[0])
        after = bisect_right(own, track.start_s + window_s, key=lambda entry: entry[0])
        for start_s, name, number in own[first:after]:
            if _agree(tickets[number], track, tramway, window_s):
                rank = bool(track.reasons), abs(start_s - track.start_s), name, track.name
                pairs.append((rank, number, index))
    taken: set[int] = set()
    unmatched = dict(enumerate(tracks))
    for _, number, index in sorted(pairs):
        if number not in taken and index in unmatched:
            taken.add(number)
            track = unmatched.pop(index)
            if track.reasons:
                journeys.append(track)
            else:
                journeys[number] = _completed(tickets[number], track)
    return journeys + [replace(t, reasons=(*t.reasons, reasons.NO_TICKET)) for t in unmatched.values()]


def _agree(ticket: Journey, track: Journey, tramway: Tramway, window_s: float) -> bool:
    assert track.end_s is not None, "a track has both ends"
    if ticket.start_s > track.end_s:
        return False
    if ticket.end_s is not None and (
        ticket.end_s < track.start_s or abs(ticket.end_s - track.end_s) > window_s
    ):
        return False
    stops = (ticket.leg.from_stop, track.leg.from_stop), (ticket.leg.to_stop, track.leg.to_stop)
    return all(not stated or tramway.station(stated) == tramway.station(seen) for stated, seen in stops)


def _completed(ticket: Journey, track: Journey) -> Journey:
    """What a ticket states stands. The track supplies the rest."""
    return replace(
        ticket,
        end_s=track.end_s if ticket.end_s is None else ticket.end_s,
        leg=ticket.leg if ticket.leg.from_stop and ticket.leg.to_stop else track.leg,
        evidence=f"{ticket.evidence} {track.evidence}",
        reasons=tuple(reason for reason in ticket.reasons if reason != reasons.NO_TAP_OUT),
        entries=track.entries,
    )
