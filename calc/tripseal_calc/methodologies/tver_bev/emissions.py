"""One vehicle-year's baseline (§5) and project emissions (§6), under each of the three options."""

from typing import NamedTuple

from tripseal_calc.framework.equations import Workings
from tripseal_calc.framework.substitution import number

from . import equations as eq
from .activity import Activity
from .factors import Factors
from .records import Records
from .tables import CATEGORIES, Category, Vehicle

CLAUSES = {
    "service": "Eq. 1, Eq. 2, Eq. 6",
    "distance": "Eq. 3, Eq. 5, Eq. 8a, Eq. 8b",
    "charging": "Eq. 4, Eq. 5, Eq. 7, Eq. 8b",
}


class Tonnes(NamedTuple):
    baseline_tco2: float = 0.0
    project_tco2: float = 0.0

    @property
    def reductions_tco2(self) -> float:
        return self.baseline_tco2 - self.project_tco2


def tonnes(
    vehicle: Vehicle, records: Records, activity: Activity, factors: Factors, workings: Workings
) -> Tonnes | None:
    """None where the vehicle's records are too few to tell."""
    if not activity.energy_kwh:
        return None
    workings.cite(CATEGORIES, [factors.categories.get(vehicle.category)])
    workings.use("baseline_option", "natural_gas_tco2_per_gj", "grid_tco2_per_mwh")
    match factors.parameters.baseline_option:
        case "service":
            return _by_service(factors.category(vehicle), records, activity, factors, workings)
        case "distance":
            return _by_distance(factors.category(vehicle), activity, factors, workings)
        case _:
            return _by_charging(factors.category(vehicle), activity, factors, workings)


def _by_service(
    category: Category, records: Records, activity: Activity, factors: Factors, workings: Workings
) -> Tonnes | None:
    before, routes = records.service, [records.loads[route] for route in sorted(records.loads)]
    if before is None or not routes:
        return None
    factor = workings.apply(
        "baseline",
        eq.baseline_service_factor,
        before.distance_km,
        factors.fuel_per_km(category, workings),
        category.ncv_mj_per_unit,
        factors.parameters.natural_gas_tco2_per_gj,
        before.load,
        before.average_km,
    )
    share = number(activity.days.share)
    workings.note("baseline", f"P is each route's yearly load · {share}, the share of days that count.")
    loads = [route.load * activity.days.share for route in routes]
    return Tonnes(
        workings.apply("baseline", eq.baseline_by_service, loads, factor, [r.average_km for r in routes]),
        workings.apply(
            "project", eq.project_by_service, activity.energy_kwh / 1000, _grid(factors, workings)
        ),
    )


def _by_distance(
    category: Category, activity: Activity, factors: Factors, workings: Workings
) -> Tonnes | None:
    if not activity.distance_km:
        return None
    driven = activity.distance_km, activity.vehicles
    t_per_km = baseline_t_per_km(category, factors, workings)
    baseline_tco2 = workings.apply("baseline", eq.baseline_by_distance, t_per_km, *driven)
    kwh_per_km = workings.apply("project", eq.specific_consumption, activity.energy_kwh, activity.distance_km)
    return Tonnes(
        baseline_tco2,
        workings.apply(
            "project", eq.project_by_distance, _project_t_per_km(kwh_per_km, factors, workings), *driven
        ),
    )


def _by_charging(category: Category, activity: Activity, factors: Factors, workings: Workings) -> Tonnes:
    kwh_per_km = factors.kwh_per_km(category, workings)
    charged = activity.energy_kwh * activity.vehicles, kwh_per_km
    return Tonnes(
        workings.apply(
            "baseline", eq.baseline_by_charging, baseline_t_per_km(category, factors, workings), *charged
        ),
        workings.apply(
            "project", eq.project_by_charging, _project_t_per_km(kwh_per_km, factors, workings), *charged
        ),
    )


def baseline_t_per_km(category: Category, factors: Factors, workings: Workings) -> float:
    workings.use("improvement_rate")
    workings.note(
        "baseline", f"t runs from {category.data_year}, the category's data_year, to {factors.year}."
    )
    return workings.apply(
        "baseline",
        eq.baseline_factor,
        factors.fuel_per_km(category, workings),
        category.ncv_mj_per_unit,
        factors.parameters.natural_gas_tco2_per_gj,
        factors.parameters.improvement_rate,
        factors.year - category.data_year,
    )


def _project_t_per_km(kwh_per_km: float, factors: Factors, workings: Workings) -> float:
    grid = _grid(factors, workings)
    workings.use("transmission_loss")
    return workings.apply(
        "project", eq.project_factor, kwh_per_km, grid, factors.parameters.transmission_loss
    )


def _grid(factors: Factors, workings: Workings) -> float:
    year, t_per_mwh = factors.grid()
    workings.note("project", f"The grid factor is that of {year}.")
    return t_per_mwh
