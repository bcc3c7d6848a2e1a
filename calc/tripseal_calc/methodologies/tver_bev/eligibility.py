"""The project conditions, and the other rules that decide whether a vehicle's year counts."""

from collections.abc import Iterator
from math import fsum
from typing import NamedTuple

from msgspec import UNSET

from tripseal_calc.framework.reasons import Reason
from tripseal_calc.framework.thresholds import at_most

from . import reasons
from .activity import Activity
from .factors import Factors, in_service
from .parameters import ElectricParameters
from .records import Records
from .tables import Vehicle

# What people type in a column of evidence when they have none.
DENIALS = frozenset({"no", "none", "false", "0", "pending", "ไม่", "ไม่มี"})


class Rule(NamedTuple):
    passed: bool
    otherwise: Reason
    finding: str


def vehicle_rules(vehicle: Vehicle, parameters: ElectricParameters) -> Iterator[Rule]:
    yield Rule(
        vehicle.type == vehicle.baseline_type,
        reasons.TYPE_DIFFERS,
        f"Its type is {vehicle.type}, and the replaced vehicle's is {vehicle.baseline_type}.",
    )
    yield Rule(vehicle.type != "bus", reasons.BUS, f"Its type, {vehicle.type}, must not be bus.")
    yield _near(
        "rating", vehicle.rating, vehicle.baseline_rating, parameters.rating_tolerance, reasons.RATING_DIFFERS
    )
    if not vehicle.converted:
        evidence = vehicle.baseline_retirement
        yield Rule(
            _names(evidence), reasons.BASELINE_NOT_RETIRED, f"Evidence of retirement: {evidence or 'none'}."
        )
    elif (approval := vehicle.conversion_approval) is not UNSET:
        yield Rule(_names(approval), reasons.CONVERSION_NOT_APPROVED, f"Its approval: {approval or 'none'}.")


def record_rules(vehicle: Vehicle, records: Records, parameters: ElectricParameters) -> Iterator[Rule]:
    renewable = sum(charge.renewable is True for charge in records.charges)
    yield Rule(not renewable, reasons.RENEWABLE_CHARGING, f"Renewable charges that year: {renewable:,}.")
    by_service = parameters.baseline_option == "service"
    if not by_service and vehicle.type != "truck":
        return
    load = fsum(row.load for row in records.loads.values())
    baseline_load = records.service.load if records.service else 0.0
    yield Rule(load > 0, reasons.NO_LOAD, f"Its load in the whole year: {load:,.10g}.")
    yield Rule(
        baseline_load > 0, reasons.NO_BASELINE_SERVICE, f"The replaced vehicle's: {baseline_load:,.10g}."
    )
    if not by_service:
        yield _near("load", load, baseline_load, parameters.load_tolerance, reasons.LOAD_DIFFERS)


def activity_rules(vehicle: Vehicle, activity: Activity, factors: Factors) -> Iterator[Rule]:
    yield Rule(
        activity.energy_kwh > 0, reasons.NO_CHARGING_RECORDS, f"It drew {activity.energy_kwh:,.3f} kWh."
    )
    yield Rule(activity.distance_km > 0, reasons.NO_DISTANCE, f"It drove {activity.distance_km:,.3f} km.")
    if vehicle.registered:
        option, survey = factors.parameters.baseline_option, factors.surveys[vehicle.category]
        yield Rule(option == "distance", reasons.NOT_MONITORED, f"It is a group, under the {option} option.")
        yield Rule(
            survey.suffices,
            reasons.SAMPLE_TOO_SMALL,
            f"{survey.sampled:,} of {survey.population:,} were sampled, and {survey.needed:,} are needed.",
        )


def idle_rules(vehicle: Vehicle, records: Records, year: int) -> Iterator[Rule]:
    """Of a year in which no day counts. Records from before or after its service are none of its own."""
    serves, group = in_service(vehicle, year), bool(vehicle.registered)
    charged = group or any(charge.energy_kwh for charge in records.charges)
    drove = group or bool(records.distance.distance_km if records.distance else records.spans)
    yield Rule(serves and charged, reasons.NO_CHARGING_RECORDS, "It needs charges while in service.")
    yield Rule(serves and drove, reasons.NO_DISTANCE, "It needs a distance while in service.")


def _near(what: str, own: float, baseline: float, tolerance: float, otherwise: Reason) -> Rule:
    return Rule(
        baseline > 0 and at_most(abs(own - baseline), tolerance * baseline),
        otherwise,
        f"Its {what} of {own:,.10g} must lie within {tolerance * 100:g}% of {baseline:,.10g}.",
    )


def _names(evidence: str | None) -> bool:
    return bool(evidence) and str(evidence).casefold() not in DENIALS
