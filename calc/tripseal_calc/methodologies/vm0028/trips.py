"""Sub-trips linked into carpool trips (§3.1; §9.2, S_y,t)."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import UTC, datetime

from tripseal_calc.framework.thresholds import at_most

from .evidence import Witnessed
from .facts import Occupant, SubTrip


class Trip:
    def __init__(self, witnessed: list[Witnessed]) -> None:
        self.witnessed = witnessed
        self.sub_trips = [each.sub_trip for each in witnessed]
        self.spans = {span for each in witnessed for span in each.spans}
        first = self.sub_trips[0]
        self.start_s = first.start_s
        self.name = f"{datetime.fromtimestamp(self.start_s, UTC):%Y%m%dT%H%M%SZ}-{first.occupants[0].member}"
        self.parts = _parts(self.sub_trips)


def carpool_trips(witnessed: Iterable[Witnessed], gap_s: float) -> list[Trip]:
    """By start, then by name. Drives that nobody shares are left out."""
    ordered = sorted(witnessed, key=lambda w: (w.sub_trip.start_s, w.sub_trip.occupants[0].member))
    parent = list(range(len(ordered)))

    def root(index: int) -> int:
        while parent[index] != index:
            parent[index] = parent[parent[index]]
            index = parent[index]
        return index

    latest: dict[str, tuple[float, int]] = {}
    for index, (sub_trip, _) in enumerate(ordered):
        for occupant in sub_trip.occupants:
            before = latest.get(occupant.member)
            if before and at_most(occupant.start_s - before[0], gap_s):
                parent[root(index)] = root(before[1])
            latest[occupant.member] = max(before or (0, 0), (occupant.end_s, index))
    linked = defaultdict(list)
    for index, each in enumerate(ordered):
        linked[root(index)].append(each)
    return [Trip(group) for group in linked.values() if any(len(w.sub_trip.occupants) > 1 for w in group)]


def _parts(sub_trips: list[SubTrip]) -> list[Occupant]:
    """Each member's whole part, from first getting in to last getting out."""
    parts: dict[str, Occupant] = {}
    for sub_trip in sub_trips:
        for seat in sub_trip.occupants:
            part = parts.setdefault(seat.member, seat)
            if seat.end_s > part.end_s:
                parts[seat.member] = Occupant(seat.member, part.start_s, seat.end_s, part.start, seat.end)
    return [parts[member] for member in sorted(parts)]
