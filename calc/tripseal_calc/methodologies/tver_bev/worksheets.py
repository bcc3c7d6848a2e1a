"""What an operator works out before a report: whom to survey, each category's fuel, and groups' sizes."""

import hashlib
import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence

from tripseal_calc.framework.equations import Workings
from tripseal_calc.framework.inputs import Inputs
from tripseal_calc.framework.methodology import Worksheet
from tripseal_calc.framework.results import Cell, ResultTable

from . import equations as eq
from .emissions import baseline_t_per_km
from .factors import Factors, in_service
from .parameters import ElectricParameters
from .tables import VEHICLES, Vehicle


def sample(inputs: Inputs[ElectricParameters], year: int) -> Sequence[ResultTable]:
    """The draw has the survey table's columns, to be filled in and imported."""
    factors = Factors(inputs, year)
    by_category = defaultdict(list)
    for vehicle in inputs.rows(VEHICLES):
        if in_service(vehicle, year):
            by_category[vehicle.category].append(vehicle)

    def lot(name: str) -> bytes:
        return hashlib.sha256(f"{factors.parameters.sampling_seed}:{year}:{name}".encode()).digest()

    rows: list[tuple[Cell, ...]] = [
        (category, year, name, None, None)
        for category, vehicles in sorted(by_category.items())
        for name in heapq.nsmallest(factors.surveys[category].needed, _names(vehicles), key=lot)
    ]
    headers = ("category", "year", "vehicle", "distance_km", "energy_kwh")
    return ResultTable("Vehicles to survey", headers, rows), sample_sizes(factors)


def _names(vehicles: Sequence[Vehicle]) -> Iterator[str]:
    for vehicle in vehicles:
        if vehicle.registered:
            yield from (f"{vehicle.vehicle}#{number}" for number in range(1, vehicle.registered + 1))
        else:
            yield vehicle.vehicle


def sample_sizes(factors: Factors) -> ResultTable:
    rows: list[tuple[Cell, ...]] = [
        (name, "survey", survey.population, survey.needed, survey.sampled)
        for name, survey in factors.surveys.items()
        if survey.population
    ]
    rows += [
        (name, "baseline_fleet", population, factors.sample_size(population), len(factors.comparable[name]))
        for name, category in sorted(factors.categories.items())
        if (population := category.baseline_population)
    ]
    return ResultTable(
        "Sample sizes (Appendix 1)", ("category", "table", "population", "needed", "sampled"), rows
    )


def baseline_fuel(inputs: Inputs[ElectricParameters], year: int) -> Sequence[ResultTable]:
    factors, unkept = Factors(inputs, year), Workings(kept=False)
    rows: list[tuple[Cell, ...]] = [
        (
            name,
            category.fuel_from or "given",
            factors.fuel_per_km(category, unkept),
            category.ncv_mj_per_unit,
            year - category.data_year,
            baseline_t_per_km(category, factors, unkept),
        )
        for name, category in sorted(factors.categories.items())
    ]
    headers = ("category", "fuel_from", "fuel_per_km", "ncv_mj_per_unit", "years", "baseline_tco2_per_km")
    return [ResultTable("Baseline fuel (§5.2) and its factor (Eq. 5)", headers, rows)]


def survival(inputs: Inputs[ElectricParameters], year: int) -> Sequence[ResultTable]:
    rows: list[tuple[Cell, ...]] = []
    for group in inputs.rows(VEHICLES):
        if group.registered and in_service(group, year):
            years = year - group.in_service_from.year
            vehicles = eq.vehicles_by_survival(
                group.registered, inputs.project.parameters.survival_rate, years
            )
            rows.append((group.vehicle, group.category, group.registered, years, vehicles))
    headers = ("group", "category", "registered", "years", "in_operation")
    return [ResultTable("Unmonitored vehicles in operation (§9.2.1)", headers, rows)]


WORKSHEETS = (
    Worksheet("sample", "Yamane's sample size for each category, and the vehicles drawn.", sample),
    Worksheet(
        "baseline-fuel", "Each category's fuel per kilometre: given, sampled or the top 20%.", baseline_fuel
    ),
    Worksheet("survival", "How many of each unmonitored group still run, by 0.9^t.", survival),
)
