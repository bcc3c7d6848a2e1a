"""What a member would have done without the project (§6), and whether a ride was their commute."""

from collections.abc import Sequence
from datetime import date
from itertools import combinations
from typing import Literal, NamedTuple

from tripseal_calc.framework.reasons import Reason
from tripseal_calc.framework.thresholds import at_least, at_most
from tripseal_calc.track.geodesy import distance_m

from . import reasons
from .equations import baseline_quantification_coefficient, pre_program_carpool_coefficient
from .facts import Occupant, Point
from .parameters import CarpoolParameters
from .tables import Member, Vehicle

Direction = Literal["to work", "from work"]


class Survey(NamedTuple):
    row: Member
    vehicle: Vehicle | None
    pcc: float
    beqc: float
    mode: str
    ineligible: Reason | None

    @property
    def home(self) -> Point:
        return self.row.home_lat, self.row.home_lon

    @property
    def work(self) -> Point:
        return self.row.work_lat, self.row.work_lon


def survey_of(row: Member, vehicle: Vehicle | None, parameters: CarpoolParameters) -> Survey:
    pcc = pre_program_carpool_coefficient(row.carpool_days, len(row.carpool_days))
    beqc = baseline_quantification_coefficient(row.alone_days, len(row.alone_days))
    return Survey(row, vehicle, pcc, beqc, *baseline_mode(row, vehicle, pcc, beqc, parameters))


def baseline_mode(
    row: Member, vehicle: Vehicle | None, pcc: float, beqc: float, parameters: CarpoolParameters
) -> tuple[str, Reason | None]:
    """§6, step 2. Its criteria overlap, so those that exclude come first."""
    minutes = row.alternative_minutes
    quick = isinstance(minutes, float | int) and at_most(
        minutes - row.drive_minutes, parameters.alternative_margin_minutes
    )
    if quick or vehicle is None:
        return "alternative transport mode", reasons.ALTERNATIVE_MODE
    if minutes is None:
        return "unknown", reasons.ALTERNATIVE_UNKNOWN
    if at_least(pcc, parameters.carpool_only_pcc):
        return "carpooling only", reasons.CARPOOL_ONLY
    if not at_least(beqc, parameters.work_from_home_beqc):
        return "work from home", reasons.WORK_FROM_HOME
    return "driving alone" if at_least(beqc, pcc) else "periodic carpool", None


def confirmation_lapsed(row: Member, day: date, parameters: CarpoolParameters) -> bool:
    """§4, condition 1. It still holds on its anniversary."""
    confirmed = row.confirmed_on
    due = (confirmed.year + parameters.confirmation_years, confirmed.month, confirmed.day)
    return (day.year, day.month, day.day) > due


def commute_direction(survey: Survey, part: Occupant, parameters: CarpoolParameters) -> Direction | None:
    """Where home and work are so close that both fit, the nearer fit."""
    ends: tuple[tuple[Direction, Point, Point], ...] = (
        ("to work", survey.home, survey.work),
        ("from work", survey.work, survey.home),
    )
    miss_m, direction = min(
        (max(distance_m(*part.start, *origin), distance_m(*part.end, *destination)), direction)
        for direction, origin, destination in ends
    )
    return direction if at_most(miss_m, parameters.commute_radius_m) else None


def is_fampool(surveys: Sequence[Survey], parameters: CarpoolParameters) -> bool:
    """§3.1: neighbours with one workplace, or one household with neighbouring workplaces."""
    homes_m = max(distance_m(*one.home, *other.home) for one, other in combinations(surveys, 2))
    works_m = max(distance_m(*one.work, *other.work) for one, other in combinations(surveys, 2))
    return at_most(max(homes_m, works_m), parameters.fampool_radius_m) and at_most(
        min(homes_m, works_m), parameters.same_address_m
    )
