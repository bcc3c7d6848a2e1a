"""A carpool trip as an item of the report."""

import sys
from collections import defaultdict
from contextlib import suppress
from math import fsum

from tripseal_calc.framework.project import MissingInput
from tripseal_calc.framework.results import Cell, Item, Share

from . import equations as eq
from .efficiency import FuelHistory, usable_fuel
from .eligibility import Ruling
from .emissions import Reckoning
from .register import Register
from .tables import Vehicle
from .trips import Trip


def item_of(trip: Trip, ruling: Ruling, register: Register, history: FuelHistory) -> Item:
    vehicles = [vehicle for sub_trip in trip.sub_trips if (vehicle := register.vehicle(sub_trip))]
    reckoning = Reckoning(register, history, ruling.workings)
    credited = ruling.credited
    baseline_tco2, project_tco2, shares = (
        _tonnes(trip, ruling, vehicles, reckoning) if credited else (0.0, 0.0, ())
    )
    forgone_tco2 = None
    # A factor that only an uncredited drive needs must not stop the report.
    with suppress(MissingInput):
        unearned = Reckoning(register, history, ruling.workings.had_it_counted())
        forgone_tco2 = _forgone(trip, ruling, vehicles, unearned)
    # A year's items repeat the same few texts, so each is held once.
    details: dict[str, Cell] = {
        "vehicles": sys.intern(" ".join(dict.fromkeys(vehicle.vehicle for vehicle in vehicles))),
        "sub_trips": len(trip.sub_trips),
        "fuel_methods": sys.intern(_fuel_methods(trip, vehicles, register) if credited else ""),
        "equations": sys.intern(", ".join(e.clause for e in eq.EQUATIONS if e.clause in reckoning.clauses)),
    }
    return Item(
        item=trip.name,
        start_s=trip.start_s,
        subject=sys.intern(" ".join(part.member for part in trip.parts)),
        credited=credited,
        reasons=tuple(sorted(reason.code for reason in ruling.reasons)),
        distance_km=fsum(sub_trip.distance_km for sub_trip in trip.sub_trips) if credited else 0.0,
        baseline_tco2=baseline_tco2,
        project_tco2=project_tco2,
        forgone_tco2=forgone_tco2,
        entries=tuple(sorted({span.entry for span in trip.spans})),
        shares=shares,
        claims=tuple(ruling.claims) if credited else (),
        details=details,
        workings=ruling.workings if ruling.workings.kept else None,
    )


def _tonnes(
    trip: Trip, ruling: Ruling, vehicles: list[Vehicle], reckoning: Reckoning
) -> tuple[float, float, tuple[Share, ...]]:
    reckoning.apply("trip", eq.membership, [[o.member for o in s.occupants] for s in trip.sub_trips])
    coefficients, alone_tco2 = {}, {}
    for commuter in ruling.commuters:
        if commuter.eligible and commuter.survey.vehicle:
            member = commuter.part.member
            coefficients[member] = commuter.survey.beqc
            alone_tco2[member] = reckoning.baseline(commuter, commuter.survey.vehicle, trip.start_s)
    baseline_tco2 = reckoning.apply(
        "trip", eq.trip_baseline, [*coefficients.values()], [*alone_tco2.values()]
    )
    sub_trips_tco2 = reckoning.project(trip.sub_trips, vehicles)
    borne_tco2: dict[str, float] = defaultdict(float)
    for sub_trip, tco2 in zip(trip.sub_trips, sub_trips_tco2, strict=True):
        for occupant in sub_trip.occupants:
            borne_tco2[occupant.member] += tco2 / len(sub_trip.occupants)
    shares = tuple(
        Share(sys.intern(member), coefficients.get(member, 0.0) * alone_tco2.get(member, 0.0), tco2)
        for member, tco2 in sorted(borne_tco2.items())
    )
    return baseline_tco2, reckoning.apply("trip", eq.trip_project, sub_trips_tco2), shares


def _forgone(trip: Trip, ruling: Ruling, vehicles: list[Vehicle], reckoning: Reckoning) -> float | None:
    """What would be added if each member's first commute of the day counted. Other rides have no baseline."""
    credited = ruling.credited
    lost = [
        (commuter.survey.beqc, reckoning.baseline(commuter, commuter.survey.vehicle, trip.start_s))
        for commuter in ruling.commuters
        if commuter.survey.vehicle and not commuter.repeat and not (credited and commuter.eligible)
    ]
    if not lost or len(vehicles) < len(trip.sub_trips):
        return None
    lost_tco2 = reckoning.apply("trip", eq.trip_baseline, [beqc for beqc, _ in lost], [t for _, t in lost])
    if credited:
        return lost_tco2
    return lost_tco2 - reckoning.apply("trip", eq.trip_project, reckoning.project(trip.sub_trips, vehicles))


def _fuel_methods(trip: Trip, vehicles: list[Vehicle], register: Register) -> str:
    readings = (usable_fuel(s, v, register.parameters) for s, v in zip(trip.sub_trips, vehicles, strict=True))
    return " ".join(sorted({fuel.method if fuel else "published" for fuel in readings}))
