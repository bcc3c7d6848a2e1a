"""The speed on each link when a route would have reached it (Eq. 29, §15)."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import fsum

import msgspec

from tripseal_calc.framework.inputs import Inputs, Opened, Span
from tripseal_calc.framework.project import DAY_S, MissingInput
from tripseal_calc.roads.laying import Streets
from tripseal_calc.roads.matching import MatchingParameters, observed_traversals
from tripseal_calc.roads.tables import Link
from tripseal_calc.track.joining import join

from . import equations as eq
from .following import Setting
from .parameters import RouteParameters
from .routes import Roads, Route
from .schemes import Scheme
from .tables import LINK_SPEEDS

CONTEXT_S = 600  # of track on either side of an hour, so that links at its edges are matched whole
ROUNDING_S = 1e-6
Speeds = list[float]  # in km/h, for a route's links up to the first that has none
Window = tuple[float, float]


class Network(msgspec.Struct, frozen=True):
    links: tuple[Link, ...]
    parameters: MatchingParameters


def match(network: Network, windows: list[Window], opened: Opened) -> list[tuple[str, float, float]]:
    """The link, entry time and speed of each of one device's traversals that begins in a window."""
    track = join([track for span, track in sorted(opened, key=lambda pair: not pair[0].signed)])
    return [
        (traversal.link, traversal.entry_s, traversal.speed_kmh)
        for start_s, end_s in windows
        if len(part := track.between(start_s - CONTEXT_S, end_s + CONTEXT_S))
        for traversal in observed_traversals(Streets.of(network.links), part, network.parameters)
        if start_s <= traversal.entry_s < end_s
    ]


class ObservedSpeeds:
    """`link_speeds` prevails. Tracks are matched an hour at a time, and only when that table falls short."""

    def __init__(self, inputs: Inputs[RouteParameters], roads: Roads, setting: Setting) -> None:
        self._recordings, self._setting = inputs.recordings, setting
        self._network = Network(roads.links, inputs.project.parameters.part(MatchingParameters))
        self._interval_s = inputs.project.parameters.speed_interval_s
        self._per_hour = 3600 // self._interval_s
        self._matched_hours: set[int] = set()
        self._kmh: dict[tuple[str, int], float] = {}
        for row in inputs.rows(LINK_SPEEDS):
            interval, late_s = divmod(row.interval_start.timestamp(), self._interval_s)
            if row.speed_kmh and late_s:
                raise MissingInput(
                    f"link_speeds has an interval of {row.link} from {row.interval_start}, which is "
                    f"no multiple of {self._interval_s} s on the clock. Import that row again with a blank "
                    "speed, or set speed_interval_s."
                )
            if row.speed_kmh:
                self._kmh[row.link, int(interval)] = row.speed_kmh

    def of(self, schemes: Sequence[Scheme]) -> list[list[Speeds]]:
        """For each route of each scheme. A speed decides which is needed next, so this goes in rounds."""
        found = [[Speeds() for _ in scheme.routes] for scheme in schemes]
        waiting = [
            (scheme.departed_s, route, speeds)
            for scheme, own in zip(schemes, found, strict=True)
            for route, speeds in zip(scheme.routes, own, strict=True)
        ]
        while waiting:
            stuck = [(hour, walk) for walk in waiting if (hour := self._walk(*walk)) is not None]
            self._match({hour for hour, _ in stuck})
            waiting = [walk for _, walk in stuck]
        return found

    def _walk(self, departed_s: float, route: Route, speeds: Speeds) -> int | None:
        """Fills `speeds` as far as they are known. Returns the hour whose tracks might take it further."""
        speeds.clear()
        # Counted from the interval's start, where a float is far finer than in Unix time.
        first, time_s = divmod(departed_s, self._interval_s)
        for link, length_km in zip(route.links, route.lengths_km, strict=True):
            interval = int(first + (time_s + ROUNDING_S) // self._interval_s)
            if (speed_kmh := self._kmh.get((link, interval))) is None:
                hour = interval // self._per_hour
                return None if hour in self._matched_hours else hour
            speeds.append(speed_kmh)
            time_s = eq.next_link_time(time_s, length_km, speed_kmh)
        return None

    def _match(self, hours: set[int]) -> None:
        if not hours:
            return
        self._matched_hours |= hours
        paces = defaultdict(list)
        for traversals in self._recordings.map(match, self._network, self._tasks(sorted(hours))):
            for link, entry_s, speed_kmh in traversals:
                if (key := (link, int(entry_s // self._interval_s))) not in self._kmh:
                    paces[key].append(1 / speed_kmh)
        # The link's length over the mean time taken.
        self._kmh.update((key, len(own) / fsum(own)) for key, own in paces.items())

    def _tasks(self, hours: Sequence[int]) -> Iterator[tuple[list[Window], list[Span]]]:
        hour_s, by_day = self._per_hour * self._interval_s, defaultdict(list)
        for hour in hours:
            by_day[hour * hour_s // DAY_S].append((float(hour * hour_s), float((hour + 1) * hour_s)))
        for windows in by_day.values():
            by_device = defaultdict(list)
            for span in self._recordings.spans(windows[0][0] - CONTEXT_S, windows[-1][1] + CONTEXT_S):
                if self._setting.accepts(span) and any(_touches(span, window) for window in windows):
                    by_device[span.device].append(span)
            for _, spans in sorted(by_device.items()):
                yield [window for window in windows if any(_touches(span, window) for span in spans)], spans


def _touches(span: Span, window: Window) -> bool:
    return span.end_s >= window[0] - CONTEXT_S and span.start_s <= window[1] + CONTEXT_S
