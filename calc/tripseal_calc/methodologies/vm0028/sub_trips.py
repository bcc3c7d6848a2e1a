"""From the recordings that name one dongle to its vehicle's sub-trips (§3.1). Only this opens recordings."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from tripseal_calc.framework.inputs import Opened
from tripseal_calc.track.model import Floats

from .facts import Findings, Occupant, Question, Ride, SubTrip
from .motion import runs
from .occupancy import Drive, find_drives
from .parameters import OccupancyParameters
from .presence import Presence, presences
from .vehicle_readings import VehicleReadings

# A sub-trip that starts within a question's time is followed this far beyond it.
MARGIN_S = 4 * 3600


@dataclass
class _Leg:
    start: int
    end: int
    members: frozenset[str]


def find_sub_trips(parameters: OccupancyParameters, question: Question, opened: Opened) -> Findings:
    near = [(span, t.between(question.start_s - MARGIN_S, question.end_s + MARGIN_S)) for span, t in opened]
    sub_trips: list[SubTrip] = []
    rides: list[Ride] = []
    for group in _overlapping(presences(parameters, question, near)):
        end_s = max(presence.end_s for presence in group)
        clock_s = np.arange(math.floor(group[0].start_s), math.ceil(end_s) + 1, dtype=np.float64)
        for drive in find_drives(group, clock_s, parameters):
            seats = _seats(drive, len(clock_s))
            readings = VehicleReadings(drive, clock_s, dict(question.engines), parameters)
            for leg in _without_slivers(_legs(seats), drive, parameters):
                if question.start_s <= clock_s[leg.start] < question.end_s:
                    sub_trips.append(_sub_trip(question.dongle, leg, drive, seats, readings))
            rides += _rides(drive, seats, clock_s)
    return Findings(tuple(sub_trips), tuple(rides))


def _overlapping(found: Iterable[Presence]) -> list[list[Presence]]:
    groups: list[list[Presence]] = []
    end_s = -math.inf
    for presence in sorted(found, key=lambda presence: presence.start_s):
        if presence.start_s > end_s:
            groups.append([])
        groups[-1].append(presence)
        end_s = max(end_s, presence.end_s)
    return groups


Seats = list[tuple[str, int, int]]  # a member, and the bounds of their seconds aboard


def _seats(drive: Drive, seconds: int) -> Seats:
    """A member with two devices is one occupant, and a device that nobody carries is none."""
    seated = defaultdict[str, np.ndarray](lambda: np.zeros(seconds, dtype=np.bool_))
    for aboard in drive.aboard:
        if aboard.presence.member is not None:
            seated[aboard.presence.member][aboard.start : aboard.end] = True
    return [(member, *run) for member in sorted(seated) for run in runs(seated[member])]


def _legs(seats: Seats) -> Iterator[_Leg]:
    for start, end in pairwise(sorted({second for _, *bounds in seats for second in bounds})):
        if members := frozenset(member for member, first, last in seats if first <= start < last):
            yield _Leg(start, end, members)


def _without_slivers(legs: Iterable[_Leg], drive: Drive, parameters: OccupancyParameters) -> list[_Leg]:
    """Phones start and stop at slightly different times. That is no change of occupants."""

    def absorbs(leg: _Leg, other: _Leg) -> bool:
        sliver = (
            other.end - other.start <= parameters.handover_s
            or drive.motion.step_m[other.start : other.end].sum() <= parameters.together_within_m
        )
        return other.members == leg.members or (bool(sliver) and other.members < leg.members)

    kept: list[_Leg] = []
    for leg in legs:
        while kept and kept[-1].end == leg.start and absorbs(leg, kept[-1]):
            leg.start = kept.pop().start
        if kept and kept[-1].end == leg.start and absorbs(kept[-1], leg):
            kept[-1].end = leg.end
        else:
            kept.append(leg)
    return kept


def _sub_trip(dongle: str, leg: _Leg, drive: Drive, seats: Seats, readings: VehicleReadings) -> SubTrip:
    motion, clock_s = drive.motion, readings.clock_s
    start_s, end_s = float(clock_s[leg.start]), float(clock_s[leg.end])
    occupants = []
    for member in sorted(leg.members):
        own = [(a, b) for name, a, b in seats if name == member and a < leg.end and b > leg.start]
        on, off = max(own[0][0], leg.start), min(own[-1][1], leg.end)
        occupants.append(
            Occupant(member, float(clock_s[on]), float(clock_s[off]), motion.point(on), motion.point(off))
        )
    recordings = {
        position
        for aboard in drive.aboard
        if aboard.start < leg.end and aboard.end > leg.start
        for position, first_s, last_s in aboard.presence.recordings
        if first_s < end_s and last_s > start_s
    }
    vins = readings.vins(leg.start, leg.end)
    return SubTrip(
        dongle=dongle,
        start_s=start_s,
        end_s=end_s,
        start=motion.point(leg.start),
        end=motion.point(leg.end),
        occupants=tuple(occupants),
        distance_km=float(motion.step_m[leg.start : leg.end].sum()) / 1000,
        distance_mismatch=bool(motion.mismatch[leg.start : leg.end].any()),
        vins=vins,
        mil=readings.mil(leg.start, leg.end),
        fuel=readings.fuel(leg.start, leg.end, vins),
        recordings=tuple(sorted(recordings)),
    )


def _rides(drive: Drive, seats: Seats, clock_s: Floats) -> Iterator[Ride]:
    for member, start, end in seats:
        own = [a for a in drive.aboard if a.presence.member == member and start <= a.start < end]
        apart_m = min((aboard.apart_m for aboard in own if aboard.apart_m is not None), default=None)
        linked = any(aboard.presence.linked for aboard in own)
        yield Ride(member, float(clock_s[start]), float(clock_s[end]), linked, apart_m)
