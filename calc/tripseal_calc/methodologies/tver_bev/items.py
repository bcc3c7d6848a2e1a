"""A vehicle's year as an item of the report."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from tripseal_calc.framework.claims import Claim
from tripseal_calc.framework.equations import Workings
from tripseal_calc.framework.inputs import Inputs
from tripseal_calc.framework.project import MissingInput
from tripseal_calc.framework.reasons import Reason
from tripseal_calc.framework.results import Item, Share

from . import reasons
from .activity import Activity, monitored, surveyed
from .eligibility import Rule, activity_rules, idle_rules, record_rules, vehicle_rules
from .emissions import CLAUSES, Tonnes, tonnes
from .factors import Factors, in_service
from .parameters import ElectricParameters
from .records import Records, counted_days, plate, records_by_plate
from .tables import BASELINE_SERVICE, CHARGES, DISTANCES, LOADS, VEHICLES, Vehicle


class VehicleYear(NamedTuple):
    item: Item
    vehicle: Vehicle | None = None  # these three only where it is credited
    activity: Activity | None = None
    unstated_charges: int = 0  # those that do not say whether they were renewable


def vehicle_years(inputs: Inputs[ElectricParameters], factors: Factors) -> Iterator[VehicleYear]:
    by_plate = records_by_plate(inputs, factors.year)
    listed = set()
    for vehicle in sorted(inputs.rows(VEHICLES), key=lambda row: row.vehicle):
        own = plate(vehicle.vehicle)
        if own in listed:
            workings = _citing(inputs, vehicle.vehicle, vehicle, Records())
            yield _stray(inputs, factors.year, vehicle.vehicle, reasons.DUPLICATE_VEHICLE, workings)
        else:
            listed.add(own)
            yield _assessed(inputs, factors, vehicle, by_plate.pop(own, Records()))
    for records in by_plate.values():
        if records.name:
            workings = _citing(inputs, records.name, None, records)
            yield _stray(inputs, factors.year, records.name, reasons.UNKNOWN_VEHICLE, workings)


def _citing(
    inputs: Inputs[ElectricParameters], name: str, vehicle: Vehicle | None, records: Records
) -> Workings:
    workings = inputs.workings(name)
    workings.cite(VEHICLES, [vehicle])
    workings.cite(CHARGES, records.charges)
    workings.cite(DISTANCES, [records.distance])
    workings.cite(LOADS, records.loads.values())
    workings.cite(BASELINE_SERVICE, [records.service])
    return workings


def _stray(
    inputs: Inputs[ElectricParameters], year: int, name: str, reason: Reason, workings: Workings
) -> VehicleYear:
    return _unmeasured(inputs, year, name, [Rule(False, reason, f"It is named {name}.")], workings)


def _unmeasured(
    inputs: Inputs[ElectricParameters], year: int, name: str, rules: list[Rule], workings: Workings
) -> VehicleYear:
    item = Item(
        item=name,
        start_s=inputs.project.year_s(year)[0],
        subject=name,
        credited=False,
        reasons=_codes(_failed(rules, workings)),
        workings=workings if workings.kept else None,
    )
    return VehicleYear(item)


def _assessed(
    inputs: Inputs[ElectricParameters], factors: Factors, vehicle: Vehicle, records: Records
) -> VehicleYear:
    name, parameters, year = vehicle.vehicle, factors.parameters, factors.year
    rules = [*vehicle_rules(vehicle, parameters), *record_rules(vehicle, records, parameters)]
    workings = _citing(inputs, name, vehicle, records)
    days = counted_days(inputs.project, year, vehicle)
    if days is None:
        service = f"It serves from {vehicle.in_service_from} to {vehicle.in_service_to or 'no set day'}."
        rules.append(Rule(in_service(vehicle, year), reasons.NOT_IN_SERVICE, service))
        if in_service(vehicle, year) or counted_days(inputs.project, year) is None:
            rules.append(Rule(False, reasons.OUTSIDE_CREDITING_PERIOD, f"No day of {year} counts."))
        rules += idle_rules(vehicle, records, year)
        return _unmeasured(inputs, year, name, rules, workings)

    workings.note(
        "days", f"{days.number} count, from {days.first} to {days.last}: {days.share:.2%} of the year."
    )
    if vehicle.registered:
        activity = surveyed(vehicle, vehicle.registered, factors, days, workings)
    else:
        activity = monitored(inputs, records, days, workings)
    claim = Claim(plate(name), *days.window)
    workings.claim(claim)
    rules += activity_rules(vehicle, activity, factors)
    rules.append(
        Rule(
            not inputs.claims.overlap(claim),
            reasons.CLAIMED_ELSEWHERE,
            "Earlier projects must credit none of those days.",
        )
    )
    failed = _failed(rules, workings)
    lesser = {*activity.reasons, *([reasons.PART_YEAR] if days.share < 1 else [])}
    for reason in sorted(lesser):
        workings.fault("conditions", reason)
    credited = not failed
    earned = (tonnes(vehicle, records, activity, factors, workings) if credited else None) or Tonnes()
    item = Item(
        item=name,
        start_s=days.window[0],
        subject=name,
        credited=credited,
        reasons=_codes(failed | lesser),
        distance_km=activity.distance_km * activity.vehicles if credited else 0.0,
        baseline_tco2=earned.baseline_tco2,
        project_tco2=earned.project_tco2,
        forgone_tco2=_forgone(vehicle, records, activity, factors, earned, workings.had_it_counted())
        if failed or activity.refused_km
        else None,
        entries=tuple(sorted({span.entry for span in activity.spans})),
        shares=(Share(name, *earned),) if credited else (),
        months=activity.months if credited else (),
        claims=(claim,) if credited else (),
        details={
            "category": vehicle.category,
            "days": days.number,
            "vehicles": activity.vehicles if credited else 0.0,
            "energy_kwh": activity.energy_kwh * activity.vehicles if credited else 0.0,
            "distance_from": activity.distance_from,
            "equations": CLAUSES[inputs.project.need("baseline_option")] if credited else "",
        },
        workings=workings if workings.kept else None,
    )
    if not credited:
        return VehicleYear(item)
    return VehicleYear(item, vehicle, activity, sum(charge.renewable is None for charge in records.charges))


def _failed(rules: list[Rule], workings: Workings) -> set[Reason]:
    for passed, otherwise, finding in rules:
        verdict = finding if passed else f"{finding} {otherwise.code}: {otherwise.words}"
        verdict += f" ({otherwise.clause})" if otherwise.clause else ""
        workings.check("conditions", passed, verdict, otherwise)
    return {rule.otherwise for rule in rules if not rule.passed}


def _codes(found: set[Reason]) -> tuple[str, ...]:
    return tuple(sorted(reason.code for reason in found))


def _forgone(
    vehicle: Vehicle,
    records: Records,
    activity: Activity,
    factors: Factors,
    earned: Tonnes,
    workings: Workings,
) -> float | None:
    """What it would add if it met every condition and all its recordings counted."""
    whole = replace(activity, distance_km=activity.distance_km + activity.refused_km)
    # A factor that only an excluded vehicle needs must not stop the report.
    with suppress(MissingInput):
        if possible := tonnes(vehicle, records, whole, factors, workings):
            return possible.reductions_tco2 - earned.reductions_tco2
    return None
