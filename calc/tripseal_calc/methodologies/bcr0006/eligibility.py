"""The rules that decide whether a fill counts (§5, §12)."""

from collections.abc import Iterator
from functools import lru_cache

from tripseal_calc.framework.claims import Claim, EarlierClaims, subject
from tripseal_calc.framework.project import Project
from tripseal_calc.framework.reasons import CLAIMED_ELSEWHERE, OUTSIDE_CREDITING_PERIOD, Reason
from tripseal_calc.framework.thresholds import at_most

from . import reasons
from .fills import Fill
from .parameters import GasParameters
from .tables import Finding, Vehicle
from .words import abroad, names_a_document, vehicle_type

Rule = tuple[bool, Reason, str]  # whether it holds, the reason if not, and what it demands
_subject = lru_cache(maxsize=2**16)(subject)  # one text for all of a vehicle's fills


def eligible_type(vehicle: Vehicle, parameters: GasParameters) -> bool:
    kind = vehicle_type(vehicle.type)
    return kind is not None and (kind != "pickup" or parameters.accept_pickups)


def claim_of(fill: Fill) -> Claim:
    return Claim(_subject("vehicle", fill.record.plate), fill.time_s, fill.burnt_by_s)


def rules(fill: Fill, project: Project[GasParameters], claims: EarlierClaims) -> Iterator[Rule]:
    vehicle = fill.vehicle
    yield project.credits(fill.day), OUTSIDE_CREDITING_PERIOD, "It was sold in the crediting period."
    yield vehicle is not None, reasons.UNKNOWN_VEHICLE, "The vehicle is registered."
    if vehicle:
        yield eligible_type(vehicle, project.parameters), reasons.VEHICLE_TYPE, "Its type is eligible."
        yield fill.day >= vehicle.first_day, reasons.BEFORE_CONVERSION, "It had been converted."
        ceded = names_a_document(vehicle.rights_agreement)
        yield ceded, reasons.NO_RIGHTS_AGREEMENT, "An agreement cedes its reductions."
        if vehicle.tank_m3 is None:
            yield False, reasons.TANK_UNKNOWN, ""
        else:
            yield fill.fits_tank, reasons.OVER_TANK_CAPACITY, "The volume fits its tank."
    yield not fill.repeats, reasons.DUPLICATE, "No earlier record has this receipt or this sale."
    outside = abroad(fill.record.country) or (vehicle is not None and abroad(vehicle.country))
    yield not outside, reasons.OUTSIDE_AREA, "No country but Colombia is given."
    if fill.finding:
        yield from paper_rules(fill, fill.finding, project.parameters)
    free = not claims.overlap(claim_of(fill))
    yield free, CLAIMED_ELSEWHERE, "No earlier project credits the vehicle while this gas is burnt."


def paper_rules(fill: Fill, finding: Finding, parameters: GasParameters) -> Iterator[Rule]:
    same_sale = finding.paper_vehicle in (None, fill.record.plate) and finding.paper_date in (
        None,
        fill.day,
    )
    yield same_sale and not finding.paper_missing, reasons.NOT_ON_PAPER, "The paper shows this sale."
    if finding.paper_volume_m3 is not None:
        excess_m3, allowed_m3 = fill.record.volume_m3 - finding.paper_volume_m3, parameters.paper_tolerance_m3
        yield at_most(excess_m3, allowed_m3), reasons.PAPER_SHOWS_LESS, "The paper shows no less gas."
        yield at_most(-excess_m3, allowed_m3), reasons.PAPER_SHOWS_MORE, "The paper shows no more gas."


def faults(fill: Fill, project: Project[GasParameters], claims: EarlierClaims) -> tuple[Reason, ...]:
    return tuple(reason for holds, reason, _ in rules(fill, project, claims) if not holds)


def counts(found: tuple[Reason, ...]) -> bool:
    return not found or all(reason.effect != "excludes" for reason in found)
