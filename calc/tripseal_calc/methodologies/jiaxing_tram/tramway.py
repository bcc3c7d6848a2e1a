"""The lines and their stops, and the ways along them from one stop to another."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

import msgspec

from tripseal_calc.framework.thresholds import at_most
from tripseal_calc.track.geodesy import distance_m

from .tables import Line, Stop


class Call(msgspec.Struct, frozen=True):
    """A line at a stop."""

    line_km: float
    line: str
    stop: str
    station: str  # shared by the platforms that riders take for one stop
    lat: float
    lon: float


class Course(msgspec.Struct, frozen=True):
    line: str
    calls: tuple[Call, ...]  # by line_km
    one_way: bool
    geometry: str | None

    def stretch_km(self, start: Call, end: Call) -> float | None:
        """The shortest ride between them, negative against line_km. None if the line does not go there."""
        first, last, direct_km = self.calls[0], self.calls[-1], end.line_km - start.line_km
        round_km = last.line_km - first.line_km if first.station == last.station else 0
        options = (direct_km, direct_km + round_km, direct_km - round_km)
        return min((km for km in options if km >= 0 or not self.one_way), key=abs, default=None)


class Way(NamedTuple):
    start: Call
    end: Call
    ridden_km: float | None  # None where no one line joins them


class Tramway:
    def __init__(self, stops: Sequence[Stop], lines: Iterable[Line], station_m: float) -> None:
        stations = _stations(stops, station_m)
        by_line = defaultdict(list)
        at_stop, at_station, named = defaultdict(list), defaultdict(list), defaultdict(set)
        for row in stops:
            for km in (row.line_km, *(row.again_km or ())):
                call = Call(km, row.line, row.stop, stations[row.stop], row.lat, row.lon)
                by_line[row.line].append(call)
                at_stop[row.stop].append(call)
                at_station[call.station].append(call)
            if row.name:
                named[row.name].add(stations[row.stop])
        self._at_station = dict(at_station)
        by_name = {name: at_station[min(own)] for name, own in named.items() if len(own) == 1}
        self._calls = by_name | self._at_station | at_stop
        described = {row.line: row for row in lines}
        self.courses: dict[str, Course] = {}
        for name, calls in sorted(by_line.items()):
            line = described.get(name, Line(line=name))
            calls.sort(key=lambda call: (call.line_km, call.stop))
            self.courses[name] = Course(name, tuple(calls), bool(line.one_way), line.geometry)

    def calls(self, stop: str | None) -> Sequence[Call]:
        """By a stop's identifier, else a station's, else a name that only one station has."""
        return self._calls.get(stop, ()) if stop else ()

    def station(self, stop: str | None) -> str | None:
        return calls[0].station if (calls := self.calls(stop)) else stop

    def ways(self, from_stop: str | None, to_stop: str | None, line: str | None) -> list[Way]:
        """One for each line that could have been ridden. Empty unless both stops are known."""
        starts, ends = self.calls(from_stop), self.calls(to_stop)
        if not (starts and ends):
            return []
        # A gate may report the platform of the other direction.
        platforms = self._at_station[starts[0].station], self._at_station[ends[0].station]
        shortest: dict[str, tuple[float, bool, Way]] = {}
        for km, way in self._ridable(*platforms):
            elsewhere = way.start not in starts or way.end not in ends
            if way.start.line not in shortest or (km, elsewhere) < shortest[way.start.line][:2]:
                shortest[way.start.line] = km, elsewhere, way
        if line in shortest:
            return [shortest[line][2]]
        ways = [way for _, elsewhere, way in shortest.values() if not elsewhere]
        ways = ways or [way for *_, way in shortest.values()]
        return ways or [Way(start, end, None) for start, end in product(starts, ends)]

    def _ridable(self, starts: Sequence[Call], ends: Sequence[Call]) -> Iterator[tuple[float, Way]]:
        for start, end in product(starts, ends):
            if start.line == end.line and (km := self.courses[start.line].stretch_km(start, end)) is not None:
                yield abs(km), Way(start, end, abs(km))


def _stations(stops: Sequence[Stop], station_m: float) -> dict[str, str]:
    """A stop's stated station, else that of a namesake nearby, else itself."""
    stations = {row.stop: row.station for row in stops if row.station}
    namesakes: dict[str, list[Stop]] = defaultdict(list)
    for row in sorted(stops, key=lambda row: (row.stop not in stations, row.stop)):
        others = namesakes[row.name] if row.name else []
        near = (o for o in others if at_most(distance_m(o.lat, o.lon, row.lat, row.lon), station_m))
        if row.stop not in stations:
            stations[row.stop] = next((stations[other.stop] for other in near), row.stop)
        others.append(row)
    return stations
