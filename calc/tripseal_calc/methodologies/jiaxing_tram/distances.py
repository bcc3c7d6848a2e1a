"""Each leg's ridden and road kilometres (§10.1.2 (2) and §10.1.1 (2)), and the tonnes that follow."""

from collections.abc import Collection, Iterator, Mapping
from functools import cache
from typing import NamedTuple

from tripseal_calc.framework.areas import Areas
from tripseal_calc.framework.equations import Workings
from tripseal_calc.framework.inputs import Inputs
from tripseal_calc.framework.reasons import Reason
from tripseal_calc.framework.substitution import number
from tripseal_calc.framework.thresholds import at_most
from tripseal_calc.roads.network import Nearest, RoadNetwork

from . import equations as eq
from . import reasons
from .factors import Factor
from .journeys import Leg
from .parameters import TramParameters
from .tables import AREAS, LINKS
from .tramway import Call, Tramway, Way

_UNKEPT = Workings(kept=False)


class Figures(NamedTuple):
    ridden_km: float
    ridden_by: str  # line, record or average
    road_km: float
    road_by: str  # dijkstra or route_ratio
    baseline_tco2: float
    project_tco2: float


class Measure(NamedTuple):
    way: Way | None
    figures: Figures | None  # None where it takes average_ride_km, and that is not set
    reasons: tuple[Reason, ...]


class Distances:
    """Takes all of a year's legs at once, so that the roads are searched once from each stop."""

    def __init__(
        self,
        inputs: Inputs[TramParameters],
        tramway: Tramway,
        legs: Collection[Leg],
        factors: tuple[Factor, Factor],
    ) -> None:
        self._parameters = inputs.project.parameters
        self._tramway = tramway
        self._baseline, self._tram = factors
        areas = Areas(inputs.rows(AREAS))
        self._in_city = cache(lambda call: bool(areas.at(call.lat, call.lon)))
        self._nodes: dict[Call, Nearest] = {}
        self._roads_km: dict[tuple[str, str], float] = {}
        between = cache(tramway.ways)
        ways = {leg: between(leg.from_stop, leg.to_stop, leg.line) for leg in legs}
        ends = {(way.start, way.end) for own in ways.values() for way in own}
        if ends and (links := inputs.rows(LINKS)):
            roads = RoadNetwork(links)
            calls = {call for pair in ends for call in pair}
            self._nodes = {call: roads.nearest(call.lat, call.lon) for call in calls}
            self._roads_km = roads.shortest_km((self._nodes[a].node, self._nodes[b].node) for a, b in ends)
        self.measures: Mapping[Leg, Measure] = {leg: self._measure(leg, own) for leg, own in ways.items()}

    def explain(self, leg: Leg, workings: Workings) -> None:
        way = self.measures[leg].way
        if way and way.ridden_km is not None:
            workings.note("ride", f"From {way.start.stop} to {way.end.stop} on line {way.start.line}.")
        for call in (way.start, way.end) if way and self._nodes else ():
            node, away_m = self._nodes[call]
            workings.note(f"stop {call.stop}", f"The nearest road node is {node}, {away_m:.0f} m away.")
        self._figures(leg, way, workings)

    def _measure(self, leg: Leg, ways: list[Way]) -> Measure:
        """Of several lines that the rider could have taken, the one that credits least."""
        if leg.from_stop and self._tramway.station(leg.from_stop) == self._tramway.station(leg.to_stop):
            nothing = Figures(0.0, "line", 0.0, "dijkstra", 0.0, 0.0)
            return Measure(None, nothing, (reasons.SAME_STOP, *dict.fromkeys(self._findings(leg, None))))
        options = [(way, self._figures(leg, way, _UNKEPT)) for way in ways or (None,)]
        way, figures = min(options, key=lambda o: o[1].baseline_tco2 - o[1].project_tco2 if o[1] else 0)
        return Measure(way, figures, tuple(dict.fromkeys(self._findings(leg, way))))

    def _figures(self, leg: Leg, way: Way | None, workings: Workings) -> Figures | None:
        if way and way.ridden_km is not None:
            ridden_km, ridden_by, words = leg.tracked_km or way.ridden_km, "line", "along the line"
        elif leg.recorded_km is not None:
            ridden_km, ridden_by, words = leg.recorded_km, "record", "as the record states"
        elif self._parameters.average_ride_km is not None:
            ridden_km, ridden_by, words = self._parameters.average_ride_km, "average", "the average ride"
            workings.use("average_ride_km")
        else:
            return None
        workings.note("ridden km", f"{number(ridden_km)} km, {words} (§10.1.2 (2)).")
        road_km, road_by = self._road_km(way), "dijkstra"
        if road_km is None:
            road_km = workings.apply("road km", eq.road_km_by_ratio, ridden_km, self._parameters.route_ratio)
            road_by = "route_ratio"
            workings.use("route_ratio")
        else:
            workings.note("road km", f"{number(road_km)} km, the shortest drive between them (§10.1.1 (2)).")
        baseline_tco2 = workings.apply("ride", eq.ride_baseline, self._baseline.t_per_pkm, road_km)
        project_tco2 = workings.apply("ride", eq.ride_project, self._tram.t_per_pkm, ridden_km)
        return Figures(ridden_km, ridden_by, road_km, road_by, baseline_tco2, project_tco2)

    def _road_km(self, way: Way | None) -> float | None:
        if way is None or not self._nodes:
            return None
        return self._roads_km.get((self._nodes[way.start].node, self._nodes[way.end].node))

    def _findings(self, leg: Leg, way: Way | None) -> Iterator[Reason]:
        for stop in (leg.from_stop, leg.to_stop):
            calls = self._tramway.calls(stop)
            if stop and not calls:
                yield reasons.UNKNOWN_STOP
            if not all(map(self._in_city, calls)):
                yield reasons.OUTSIDE_AREA
        if way is None:
            return
        if way.ridden_km is None:
            yield reasons.NO_COMMON_LINE
        if self._road_km(way) is None:
            yield reasons.NO_ROAD_PATH
        away_m = max(self._nodes[way.start].away_m, self._nodes[way.end].away_m) if self._nodes else 0
        if not at_most(away_m, self._parameters.stop_to_road_m):
            yield reasons.STOP_FAR_FROM_ROAD
