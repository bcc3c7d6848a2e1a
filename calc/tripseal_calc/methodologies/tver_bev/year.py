"""A year's vehicles and totals (Eq. 9)."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import fsum

from msgspec import UNSET

from tripseal_calc.framework.equations import Workings
from tripseal_calc.framework.inputs import Inputs
from tripseal_calc.framework.project import MissingInput
from tripseal_calc.framework.results import Assessment, Cell, Condition, ResultTable, Term

from . import equations as eq
from .factors import Factors
from .items import VehicleYear, vehicle_years
from .parameters import ElectricParameters
from .tables import BASELINE_SERVICE, LOADS
from .worksheets import sample_sizes

TOTALS = {"service": ("Eq. 1", "Eq. 6"), "distance": ("Eq. 3", "Eq. 8a"), "charging": ("Eq. 4", "Eq. 7")}


def assess(inputs: Inputs[ElectricParameters], year: int) -> Assessment:
    _check_required(inputs)
    factors = Factors(inputs, year)
    years = sorted(vehicle_years(inputs, factors), key=lambda own: (own.item.start_s, own.item.item))
    credited = [own for own in years if own.item.credited]
    baseline_tco2 = fsum(own.item.baseline_tco2 for own in credited)
    project_tco2 = fsum(own.item.project_tco2 for own in credited)

    workings, about = Workings(), str(year)
    baseline_clause, project_clause = TOTALS[inputs.project.need("baseline_option")]
    workings.note(
        about, f"{baseline_clause} and {project_clause} are summed over {len(credited):,} credited items."
    )
    leakage_tco2 = workings.apply(about, eq.leakage)
    reductions_tco2 = workings.apply(about, eq.reductions, baseline_tco2, project_tco2, leakage_tco2)
    vehicles, energy_kwh = _vehicles_and_kwh(credited)
    terms = {
        "BE_y": Term(baseline_tco2, eq.T, baseline_clause, "Baseline emissions"),
        "PE_y": Term(project_tco2, eq.T, project_clause, "Project emissions"),
        "LE_y": Term(leakage_tco2, eq.T, "§7", "Leakage"),
        "ER_y": Term(reductions_tco2, eq.T, "Eq. 9", "Emission reductions"),
        "N_y": Term(vehicles, "vehicles", "§9.2.1", "Credited vehicles in operation"),
        "EC_y": Term(energy_kwh, eq.KWH, "§9.2.1", "Their electricity"),
    }
    if credited:
        grid_year, t_per_mwh = factors.grid()
        terms["EF_Elec"] = Term(t_per_mwh, eq.T_MWH, "§9.2.1", f"The grid factor of {grid_year}")
    surveyed = any(survey.sampled for survey in factors.surveys.values())
    plan = inputs.project.parameters.battery_plan
    return Assessment(
        baseline_tco2=baseline_tco2,
        project_tco2=project_tco2,
        terms=terms,
        items=[own.item for own in years],
        workings=workings,
        tables=(_by_category(credited), *([sample_sizes(factors)] if surveyed else [])),
        conditions=(
            Condition("battery_plan", "Damaged and spent batteries are provided for.", "Condition 5", plan),
            *_conversions(credited),
        ),
        warnings=list(_warnings(credited, factors)),
    )


def _check_required(inputs: Inputs[ElectricParameters]) -> None:
    project = inputs.project
    option = project.need("baseline_option")
    project.need("grid_tco2_per_mwh")
    if not project.need("battery_plan").strip():
        raise MissingInput(
            "battery_plan is blank. Name the document on managing damaged and spent batteries."
        )
    empty = [table.name for table in (LOADS, BASELINE_SERVICE) if not inputs.rows(table)]
    if option == "service" and empty:
        raise MissingInput(
            f"The service option needs rows in {' and '.join(empty)}. Import them, or choose another "
            f"baseline_option under [project.{project.name}.parameters]."
        )


def _vehicles_and_kwh(years: Sequence[VehicleYear]) -> tuple[float, float]:
    activities = [own.activity for own in years if own.activity]
    return fsum(a.vehicles for a in activities), fsum(a.vehicles * a.energy_kwh for a in activities)


def _by_category(credited: Sequence[VehicleYear]) -> ResultTable:
    by_category = defaultdict(list)
    for own in credited:
        if own.vehicle:
            by_category[own.vehicle.category].append(own)
    rows: list[tuple[Cell, ...]] = []
    for name, years in sorted(by_category.items()):
        vehicles, energy_kwh = _vehicles_and_kwh(years)
        km = fsum(own.item.distance_km for own in years)
        baseline_tco2 = fsum(own.item.baseline_tco2 for own in years)
        project_tco2 = fsum(own.item.project_tco2 for own in years)
        rows.append((name, vehicles, km / vehicles, energy_kwh, energy_kwh / km, baseline_tco2, project_tco2))
    headers = ("Category", "N", "DD (km)", "EC (kWh)", "EC ÷ distance (kWh/km)", "BE (tCO₂)", "PE (tCO₂)")
    return ResultTable("Credited vehicles by category", headers, rows)


def _conversions(credited: Sequence[VehicleYear]) -> Iterator[Condition]:
    conversions = [own.vehicle for own in credited if own.vehicle and own.vehicle.converted]
    if conversions:
        shown = all(vehicle.conversion_approval is not UNSET for vehicle in conversions)
        words = "Each credited conversion has its approval in the conversion_approval column of vehicles."
        yield Condition("conversion_approval", words, "Condition 3", "vehicles" if shown else None)


def _warnings(credited: Sequence[VehicleYear], factors: Factors) -> Iterator[str]:
    unstated = sum(own.unstated_charges for own in credited)
    if unstated and "grid_supply" not in factors.project.documents:
        yield (
            f"Charges that do not say whether they were renewable, and count as the grid's: {unstated:,}. "
            "Fill in their renewable column, or name a grid_supply document."
        )
    used = {own.vehicle.category for own in credited if own.vehicle}
    later = sorted(name for name in used if factors.categories[name].data_year > factors.year)
    if later and factors.parameters.baseline_option != "service":
        yield f"IR raises the baseline of {', '.join(later)}, whose data_year is after {factors.year}."
