"""When one device was with a dongle, by its own account."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from tripseal_calc.framework.inputs import Opened
from tripseal_calc.track.joining import join
from tripseal_calc.track.model import Floats, Mask, Track
from tripseal_protocol.recording import Sighting

from .facts import Question, identity
from .parameters import OccupancyParameters
from .tokens import rides_by_token

SLACK_S = 0.0005  # under the millisecond to which times are recorded


@dataclass(frozen=True)
class Presence:
    """From a sighting to the last one that follows it without a long break."""

    device: str
    member: str | None
    track: Track
    heard: Mask
    linked: bool
    vins: tuple[tuple[float, str], ...]
    mil: Floats
    recordings: tuple[tuple[int, float, float], ...]  # the device's spans: position, start and end

    @property
    def start_s(self) -> float:
        return float(self.track.time_s[0])

    @property
    def end_s(self) -> float:
        return float(self.track.time_s[-1])


def presences(parameters: OccupancyParameters, question: Question, opened: Opened) -> list[Presence]:
    """Tokens count only beside a driver's track, so those tracks are found first, without them."""
    plain = [(span, _with(track, [s for s in track.sightings if s.via != "token"])) for span, track in opened]
    found = list(_presences(parameters, question, plain))
    tokens = defaultdict(list)
    for span, track in opened:
        for sighting in track.sightings:
            if sighting.via == "token" and identity(sighting.dongle) == question.dongle:
                tokens[span.device].append(sighting)
    if not tokens:
        return found
    drivers = {presence.device for presence in found if presence.linked}
    linked = {name: join([p.track for p in found if p.linked and p.device == name]) for name in drivers}
    rides = {}
    for name, sightings in tokens.items():
        whole = join([track for span, track in plain if span.device == name])
        rides[name] = list(rides_by_token(whole, sightings, linked, parameters))
    shown = [(span, _with(track, [*track.sightings, *rides.get(span.device, ())])) for span, track in plain]
    return list(_presences(parameters, question, shown))


def _with(track: Track, sightings: list[Sighting]) -> Track:
    return replace(track, sightings=tuple(sightings))


def _presences(parameters: OccupancyParameters, question: Question, opened: Opened) -> Iterator[Presence]:
    by_device = defaultdict(list)
    for position, (span, _) in enumerate(opened):
        by_device[span.device, span.member].append(position)
    for (device, member), positions in by_device.items():
        positions.sort(key=lambda position: not opened[position][0].signed)
        track = join([opened[position][1] for position in positions])
        recordings = tuple((i, opened[i][0].start_s, opened[i][0].end_s) for i in positions)
        heard, link = _sighted(track, [s for s in track.sightings if identity(s.dongle) == question.dongle])
        other, elsewhere = _sighted(
            track, [s for s in track.sightings if identity(s.dongle) != question.dongle]
        )
        for barred in question.barred:
            if barred.member == member:
                elsewhere |= (track.time_s >= barred.start_s) & (track.time_s <= barred.end_s)
        heard &= ~elsewhere
        foreign = other & ~heard  # what the device read then came from another vehicle
        for first, last in _stretches(track.time_s, heard, elsewhere, parameters):
            first = _with_connecting(track.time_s, first, link, other | elsewhere, parameters)
            last = _without_lingering(track.time_s, last, link, other, parameters)
            if last <= first:
                continue
            rows = slice(first, last + 1)
            part = track.select(rows)
            vins = _vins(part, foreign[rows])
            mil = np.where(foreign[rows], np.nan, part["mil"])
            linked = bool(vins or link[rows].any() or not np.isnan(mil).all())
            yield Presence(device, member, part, heard[rows], linked, vins, mil, recordings)


def _sighted(track: Track, sightings: list[Sighting]) -> tuple[Mask, Mask]:
    """The samples at which one of them was heard, and those at which the device was linked to it."""
    return _during(track.time_s, sightings), _during(track.time_s, (s for s in sightings if s.via == "link"))


def _during(time_s: Floats, sightings: Iterable[Sighting]) -> Mask:
    during = np.zeros(len(time_s), dtype=np.bool_)
    for sighting in sightings:
        start, end = time_s.searchsorted((sighting.from_ms / 1000 - SLACK_S, sighting.to_ms / 1000 + SLACK_S))
        during[start:end] = True
    return during


def _stretches(
    time_s: Floats, heard: Mask, elsewhere: Mask, parameters: OccupancyParameters
) -> list[tuple[int, int]]:
    """A dongle that falls silent on the way does not end the drive, or its emissions would be lost."""
    rows = np.flatnonzero(heard)
    if not len(rows):
        return []
    breaks = np.diff(time_s[rows]) > parameters.link_gap_minutes * 60 + SLACK_S
    breaks |= np.diff(np.cumsum(elsewhere)[rows]) > 0
    bounds = [0, *(np.flatnonzero(breaks) + 1), len(rows)]
    return [(int(rows[start]), int(rows[end - 1])) for start, end in pairwise(bounds)]


def _with_connecting(
    time_s: Floats, first: int, link: Mask, other: Mask, parameters: OccupancyParameters
) -> int:
    """A link takes a while to come up, and the vehicle does not wait for it."""
    if not link[first]:
        return first
    earliest = int(time_s.searchsorted(time_s[first] - parameters.handover_s))
    taken = np.flatnonzero(other[earliest:first])
    return earliest + int(taken[-1]) + 1 if len(taken) else earliest


def _without_lingering(
    time_s: Floats, last: int, link: Mask, other: Mask, parameters: OccupancyParameters
) -> int:
    """After a change of vehicle the old sighting lingers, while the distance is the new vehicle's."""
    if last + 1 == len(time_s) or not other[last + 1]:
        return last
    earliest_s = time_s[last] - parameters.handover_s
    while last > 0 and other[last] and not link[last] and time_s[last] > earliest_s:
        last -= 1
    return last


def _vins(track: Track, foreign: Mask) -> tuple[tuple[float, str], ...]:
    time_s = np.array([reading.time_ms / 1000 for reading in track.vins])
    rows = track.time_s.searchsorted(time_s + SLACK_S) - 1
    own = (rows >= 0) & (time_s <= track.time_s[-1] + SLACK_S) & ~foreign[rows]
    return tuple((float(time_s[i]), identity(track.vins[i].vin)) for i in np.flatnonzero(own))
