"""A year's factors: the grid's, and each category's fuel and electricity, given or sampled."""

from collections import Counter, defaultdict
from math import fsum
from typing import NamedTuple

from tripseal_calc.framework.equations import Workings
from tripseal_calc.framework.inputs import Inputs
from tripseal_calc.framework.project import MissingInput

from . import equations as eq
from .parameters import ElectricParameters
from .tables import (
    BASELINE_FLEET,
    CATEGORIES,
    SURVEY,
    VEHICLES,
    Category,
    ComparableVehicle,
    SurveyedVehicle,
    Vehicle,
)


class Survey(NamedTuple):
    """Of one category's electric vehicles."""

    population: int
    needed: int
    sampled: int
    used: int  # those that drove at all
    distance_km: float
    energy_kwh: float

    @property
    def suffices(self) -> bool:
        return self.sampled >= max(self.needed, 1)


def in_service(vehicle: Vehicle, year: int) -> bool:
    return (
        vehicle.in_service_from.year
        <= year
        <= (vehicle.in_service_to.year if vehicle.in_service_to else year)
    )


class Factors:
    def __init__(self, inputs: Inputs[ElectricParameters], year: int) -> None:
        self.project, self.parameters, self.year = inputs.project, inputs.project.parameters, year
        rows = sorted(inputs.rows(CATEGORIES), key=lambda row: row.from_year or 0)
        self.categories = {row.category: row for row in rows if (row.from_year or 0) <= year}
        self.comparable: dict[str, list[ComparableVehicle]] = defaultdict(list)
        for comparable in inputs.rows(BASELINE_FLEET):
            self.comparable[comparable.category].append(comparable)
        self.answers: dict[str, list[SurveyedVehicle]] = defaultdict(list)
        for answer in inputs.rows(SURVEY):
            if answer.year == year:
                self.answers[answer.category].append(answer)
        self.surveys = self._surveys(inputs)
        self._fuel_per_km: dict[str, float] = {}

    def sample_size(self, population: int) -> int:
        return int(eq.yamane_sample_size(population, self.parameters.sampling_error))

    def grid(self) -> tuple[int, float]:
        """The year of the factor that applies, and its tCO₂/MWh."""
        published: dict[int, float] = self.project.need("grid_tco2_per_mwh")
        wanted = self.parameters.issuance_year or self.year
        year = max((year for year in published if year <= wanted), default=None)
        if year is None:
            raise MissingInput(
                f"grid_tco2_per_mwh has no factor for {wanted} or an earlier year. Add the one that TGO "
                f"publishes under [project.{self.project.name}.parameters], by its year in the common era."
            )
        return year, published[year]

    def category(self, vehicle: Vehicle) -> Category:
        if vehicle.category not in self.categories:
            raise MissingInput(
                f"categories lacks {vehicle.category} for {self.year}, which {vehicle.vehicle} needs. "
                "Check the spelling, or import its fuel_per_km (T-VER §5.2) and ncv_mj_per_unit (§9.3)."
            )
        return self.categories[vehicle.category]

    def fuel_per_km(self, category: Category, workings: Workings) -> float:
        if category.fuel_per_km is not None:
            return category.fuel_per_km
        if workings.kept or category.category not in self._fuel_per_km:
            self._fuel_per_km[category.category] = self._derived_fuel_per_km(category, workings)
        return self._fuel_per_km[category.category]

    def kwh_per_km(self, category: Category, workings: Workings) -> float:
        if category.kwh_per_km is not None:
            return category.kwh_per_km
        survey = self.surveys[category.category]
        if not (survey.suffices and survey.used):
            raise MissingInput(
                f"The charging option needs kwh_per_km for {category.category}. Give it in categories, or "
                f"import a survey of {survey.needed} vehicles in {self.year} (it has {survey.sampled}, "
                f"and {survey.used} drove). To draw them: "
                f"`tripseal worksheet {self.project.name} sample --year {self.year}`."
            )
        workings.cite(SURVEY, self.answers[category.category])
        about = f"category {category.category}"
        return workings.apply(about, eq.specific_consumption, survey.energy_kwh, survey.distance_km)

    def _derived_fuel_per_km(self, category: Category, workings: Workings) -> float:
        name, rows = category.category, self.comparable[category.category]
        sampled = category.fuel_from == "sample"
        needed = max(self.sample_size(category.baseline_population or 0), 1) if sampled else 1
        if len(rows) < needed:
            raise MissingInput(
                f"The fuel of {name} is to come from baseline_fleet ({category.fuel_from}), which has "
                f"{len(rows)} rows for it and needs at least {needed}. Import more, or give fuel_per_km."
            )
        if len({row.distance_km is None for row in rows}) > 1:
            raise MissingInput(f"baseline_fleet gives distance_km for only some of {name}. Give all or none.")
        weights = [(1 if sampled else row.count or 1) * (row.distance_km or 1) for row in rows]
        share = 1.0 if sampled else self.parameters.top_share
        workings.cite(BASELINE_FLEET, rows)
        fuels = [row.fuel_per_km for row in rows]
        return workings.apply(f"category {name}", eq.most_efficient_mean, fuels, weights, share)

    def _surveys(self, inputs: Inputs[ElectricParameters]) -> dict[str, Survey]:
        populations: Counter[str] = Counter()
        for vehicle in inputs.rows(VEHICLES):
            populations[vehicle.category] += (vehicle.registered or 1) * in_service(vehicle, self.year)
        answers = self.answers
        return {
            name: Survey(
                population,
                self.sample_size(population),
                len(answers[name]),
                sum(row.distance_km > 0 for row in answers[name]),
                fsum(row.distance_km for row in answers[name]),
                fsum(row.energy_kwh for row in answers[name]),
            )
            for name, population in sorted(populations.items())
        }
