"""The rules that decide whether a carpool trip counts, and for whom."""

from dataclasses import dataclass, field
from datetime import date

from tripseal_calc.framework import reasons as common
from tripseal_calc.framework.claims import Claim, EarlierClaims, subject
from tripseal_calc.framework.equations import Workings
from tripseal_calc.framework.reasons import Reason

from . import reasons
from .facts import Occupant, SubTrip
from .members import Direction, Survey, commute_direction, confirmation_lapsed, is_fampool
from .narration import describe_member, describe_sub_trip
from .register import Register
from .trips import Trip


@dataclass(frozen=True)
class Commuter:
    part: Occupant
    survey: Survey
    direction: Direction
    day: date
    eligible: bool
    repeat: bool


@dataclass
class Ruling:
    workings: Workings
    reasons: set[Reason] = field(default_factory=set)
    commuters: list[Commuter] = field(default_factory=list)
    claims: list[Claim] = field(default_factory=list)

    @property
    def credited(self) -> bool:
        return all(reason.effect != "excludes" for reason in self.reasons)

    def require(self, about: str, passed: bool, otherwise: Reason, demand: str) -> bool:
        if not passed:
            self.reasons.add(otherwise)
        self.workings.rule(about, passed, demand, otherwise)
        return passed


class Judge:
    """Takes trips in order of their start, since a day's first commute is the one that counts."""

    def __init__(self, register: Register, claims: EarlierClaims) -> None:
        self._register = register
        self._claims = claims
        self._last_credited: dict[tuple[str, Direction], date] = {}

    def rule(self, trip: Trip, workings: Workings) -> Ruling:
        ruling = Ruling(workings)
        for number, (sub_trip, spans) in enumerate(trip.witnessed, 1):
            if workings.kept:
                describe_sub_trip(workings, f"sub-trip {number}", sub_trip, spans, self._register)
            self._sub_trip(f"sub-trip {number}", sub_trip, ruling)
        surveys = [self._member(part, ruling) for part in trip.parts]
        self._whole(trip, [survey for survey in surveys if survey], ruling)
        if ruling.credited:
            for commuter in ruling.commuters:
                if commuter.eligible:
                    self._last_credited[commuter.part.member, commuter.direction] = commuter.day
        return ruling

    def _sub_trip(self, about: str, sub_trip: SubTrip, ruling: Ruling) -> None:
        register, vins = self._register, sub_trip.vins
        if ruling.require(
            about, sub_trip.mil is not None, reasons.MIL_UNKNOWN, "The warning light was read."
        ):
            ruling.require(about, not sub_trip.mil, reasons.MIL_ON, "The warning light stayed off.")
        if ruling.require(about, bool(vins), reasons.NO_VIN, "A member reported the VIN."):
            ruling.require(about, len(vins) == 1, reasons.SEVERAL_VINS, "No other was reported.")
            registered = all(vin in register.by_vin for vin in vins)
            ruling.require(about, registered, reasons.UNKNOWN_VEHICLE, "The vehicle is registered.")
        ends = [register.areas.at(*sub_trip.start), register.areas.at(*sub_trip.end)]
        ruling.require(about, all(ends), reasons.OUTSIDE_AREA, "Both ends lie in a community area.")
        additional = all(any(map(register.additional, areas)) for areas in ends if areas)
        ruling.require(about, additional, reasons.AREA_NOT_ADDITIONAL, "No area fails common practice.")
        if sub_trip.distance_mismatch:
            ruling.require(about, False, common.DISTANCE_MISMATCH, "")
        if vehicle := register.vehicle(sub_trip):
            name, start_s = subject("vehicle", vehicle.vehicle), sub_trip.start_s
            if ruling.claims and ruling.claims[-1].subject == name and ruling.claims[-1].end_s == start_s:
                start_s = ruling.claims.pop().start_s
            ruling.claims.append(Claim(name, start_s, sub_trip.end_s))

    def _member(self, part: Occupant, ruling: Ruling) -> Survey | None:
        about, parameters = f"member {part.member}", self._register.parameters
        day = self._register.project.day(part.start_s)
        survey = self._register.survey(part.member, day)
        ruling.require(about, survey is not None, reasons.NOT_REGISTERED, "Registered by that day.")
        if survey is None:
            return None
        if ruling.workings.kept:
            describe_member(ruling.workings, about, survey, part)
        lapsed = confirmation_lapsed(survey.row, day, parameters)
        ruling.require(about, not lapsed, reasons.CONFIRMATION_LAPSED, "The confirmation holds.")
        if survey.ineligible:
            ruling.require(about, False, survey.ineligible, "")
        else:
            ruling.workings.check(about, True, "That mode has a baseline.")
        direction = commute_direction(survey, part, parameters)
        ruling.require(about, direction is not None, reasons.NOT_COMMUTE, "Travelled between home and work.")
        if direction is not None:
            repeat = self._last_credited.get((part.member, direction)) == day
            ruling.require(about, not repeat, reasons.REPEAT_COMMUTE, "The day's first in that direction.")
            eligible = not (lapsed or repeat or survey.ineligible)
            ruling.commuters.append(Commuter(part, survey, direction, day, eligible, repeat))
            if eligible:
                ruling.claims.append(Claim(subject("member", part.member), part.start_s, part.end_s))
        return survey

    def _whole(self, trip: Trip, surveys: list[Survey], ruling: Ruling) -> None:
        project, parameters = self._register.project, self._register.parameters
        ruling.workings.claim(*ruling.claims)
        demands = (
            (
                any(c.eligible for c in ruling.commuters),
                reasons.NO_ELIGIBLE_MEMBER,
                "A member has a baseline.",
            ),
            (
                project.credits(project.day(trip.start_s)),
                common.OUTSIDE_CREDITING_PERIOD,
                "It starts in the crediting period.",
            ),
            (
                project.accept_imported_tracks or all(span.signed for span in trip.spans),
                common.UNSIGNED_TRACK,
                "Its tracks are signed, or the project accepts imported ones.",
            ),
            (
                all(span.clock_trusted for span in trip.spans),
                common.UNTRUSTED_CLOCK,
                "Its clocks are trusted.",
            ),
            (
                not any(map(self._claims.overlap, ruling.claims)),
                common.CLAIMED_ELSEWHERE,
                "No earlier project credits its members or vehicles for this time.",
            ),
        )
        for passed, otherwise, demand in demands:
            ruling.require("trip", passed, otherwise, demand)
        if len(surveys) > 1 and is_fampool(surveys, parameters):
            ruling.require("trip", False, reasons.FAMPOOL, "")
            ruling.require(
                "trip",
                not parameters.exclude_fampools,
                reasons.FAMPOOL_EXCLUDED,
                "It is a fampool, which the project accepts.",
            )
