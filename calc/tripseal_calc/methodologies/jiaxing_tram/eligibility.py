"""The rules that decide whether a ride counts, and the item that it becomes."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from functools import cache
from math import inf

from tripseal_calc.framework import reasons as common
from tripseal_calc.framework.claims import Claim, subject
from tripseal_calc.framework.equations import Workings
from tripseal_calc.framework.inputs import Inputs
from tripseal_calc.framework.reasons import Reason
from tripseal_calc.framework.results import Cell, Item, Share

from . import reasons
from .distances import Distances, Measure
from .factors import baseline_factor, tram_factor
from .journeys import Journey, Leg
from .parameters import TramParameters
from .tables import RIDERS, RIDES, STOPS, TAPS

EARLIEST = date(2020, 9, 22)  # §6.1
NOT_RIDING = -inf, 0.0, ""
DEMANDS = {
    reasons.NO_CONSENT: "The rider's consent covers that day.",
    reasons.OVERLAP: "No earlier ride of theirs is under way.",
    reasons.SAME_STOP: "It is not recorded as ending where it began.",
    reasons.OUTSIDE_AREA: "None of its known stops lies outside the city.",
    reasons.BEFORE_2020_09_22: "It began on or after 22 September 2020.",
    common.OUTSIDE_CREDITING_PERIOD: "It starts in the crediting period.",
    common.CLAIMED_ELSEWHERE: "No earlier project credits the rider for this time.",
}


class Judge:
    """Runs for every ride, so whatever rides have in common is worked out once."""

    def __init__(self, inputs: Inputs[TramParameters], distances: Distances) -> None:
        self._inputs = inputs
        self._project = inputs.project
        self._distances = distances
        self._consents: dict[str, list[tuple[date, date]]] = defaultdict(list)
        for row in inputs.rows(RIDERS):
            if row.consent_from:
                self._consents[row.rider].append((row.consent_from, row.consent_until or date.max))
        for periods in self._consents.values():
            periods.sort(reverse=True)
        self._day_faults = cache(self._faults_of_day)
        self._subject = cache(lambda rider: subject("member", rider))
        self._details = cache(self._describe)
        self._outcome = cache(_outcome)

    def items(self, journeys: Iterable[Journey], start_s: float, end_s: float) -> Iterator[Item]:
        """Takes journeys in order. Those before `start_s` count only as rides that may be under way."""
        under_way: dict[str, tuple[float, float, str]] = {}
        for journey in journeys:
            if journey.start_s >= end_s:
                return
            measure = self._distances.measures[journey.leg]
            until_s = self._end_s(journey, measure)
            busy_s, began_s, earlier = under_way.get(journey.rider, NOT_RIDING)
            overlaps = bool(earlier) and (journey.start_s < busy_s or journey.start_s == began_s)
            if journey.ticketed and journey.rider and until_s >= busy_s:
                under_way[journey.rider] = until_s, journey.start_s, journey.name
            if journey.start_s >= start_s:
                yield self._item(
                    journey, measure, until_s, earlier if overlaps and journey.ticketed else None
                )

    def _end_s(self, journey: Journey, measure: Measure) -> float:
        if journey.end_s is not None:
            return journey.end_s
        parameters = self._project.parameters
        if measure.figures is None:
            return journey.start_s + parameters.longest_ride_minutes * 60
        return round(journey.start_s + measure.figures.ridden_km / parameters.ride_speed_kmh * 3600, 3)

    def _consents_on(self, rider: str, day: date) -> bool:
        """The period that began last decides, so that a later row can end an open one."""
        for first, last in self._consents.get(rider, ()):
            if first <= day:
                return day <= last
        return False

    def _faults_of_day(self, day: date) -> tuple[Reason, ...]:
        early = (reasons.BEFORE_2020_09_22,) if day < EARLIEST else ()
        return early if self._project.credits(day) else (*early, common.OUTSIDE_CREDITING_PERIOD)

    def _item(self, journey: Journey, measure: Measure, end_s: float, overlapped: str | None) -> Item:
        day = self._project.day(journey.start_s)
        claim = Claim(self._subject(journey.rider), journey.start_s, end_s)
        found = journey.reasons + measure.reasons
        if not self._consents_on(journey.rider, day):
            found += (reasons.NO_CONSENT,)
        if overlapped:
            found += (reasons.OVERLAP,)
        found += self._day_faults(day)
        if self._inputs.claims.overlap(claim):
            found += (common.CLAIMED_ELSEWHERE,)
        credited, codes = self._outcome(found)
        figures = measure.figures
        if credited and figures is None:
            self._project.need("average_ride_km")
        earned = figures if credited else None
        explained = journey.name in self._inputs.explain
        return Item(
            item=journey.name,
            start_s=journey.start_s,
            subject=journey.rider,
            credited=credited,
            reasons=codes,
            distance_km=earned.ridden_km if earned else 0.0,
            baseline_tco2=earned.baseline_tco2 if earned else 0.0,
            project_tco2=earned.project_tco2 if earned else 0.0,
            forgone_tco2=figures.baseline_tco2 - figures.project_tco2 if figures and not credited else None,
            entries=journey.entries,
            shares=(Share(journey.rider, earned.baseline_tco2, earned.project_tco2),) if earned else (),
            claims=(claim,) if credited else (),
            details=self._details(journey.leg, journey.evidence, credited),
            workings=self._workings(journey, claim, found, overlapped) if explained else None,
        )

    def _describe(self, leg: Leg, evidence: str, credited: bool) -> Mapping[str, Cell]:
        way, figures, _ = self._distances.measures[leg]
        earned = figures if credited else None
        return {
            "evidence": evidence,
            "from_stop": leg.from_stop,
            "to_stop": leg.to_stop,
            "line": way.start.line if way and way.ridden_km is not None else leg.line,
            "ridden_by": earned.ridden_by if earned else None,
            "road_km": earned.road_km if earned else 0.0,
            "road_by": earned.road_by if earned else None,
        }

    def _workings(
        self, journey: Journey, claim: Claim, found: tuple[Reason, ...], overlapped: str | None
    ) -> Workings:
        workings, end_s = Workings(), claim.end_s
        workings.cite(RIDES, [journey.ticket])
        workings.cite(TAPS, journey.taps)
        workings.cite(RIDERS, (row for row in self._inputs.rows(RIDERS) if row.rider == journey.rider))
        stops = {journey.leg.from_stop, journey.leg.to_stop} - {None}
        workings.cite(STOPS, (row for row in self._inputs.rows(STOPS) if {row.stop, row.station} & stops))
        workings.claim(claim)
        if journey.end_s is not None:
            workings.aboard(journey.rider, journey.start_s, journey.end_s)
        lasts = "lasts" if journey.end_s is not None else "has no alighting time, and is taken to last"
        evidence = journey.evidence.replace(" ", " and ").replace("_", " ")
        workings.note(
            "ride", f"Known from its {evidence}. It {lasts} {(end_s - journey.start_s) / 60:.1f} min."
        )
        for reason in dict.fromkeys((*DEMANDS, *found)):
            workings.rule("ride", reason not in found, DEMANDS.get(reason, ""), reason)
        if overlapped:
            workings.note("ride", f"The earlier ride is {overlapped}.")
        if reasons.SAME_STOP not in found:
            reckoning = workings if self._outcome(found)[0] else workings.had_it_counted()
            baseline_factor(self._inputs, reckoning)
            tram_factor(self._inputs, reckoning)
            self._distances.explain(journey.leg, reckoning)
        return workings


def _outcome(found: tuple[Reason, ...]) -> tuple[bool, tuple[str, ...]]:
    return all(reason.effect != "excludes" for reason in found), tuple(sorted(r.code for r in found))
