"""The city's petrol cars in a data year, by displacement and age (Eq. 26 to 28)."""

from collections import defaultdict
from math import fsum

from tripseal_calc.framework.equations import Workings
from tripseal_calc.framework.inputs import Inputs
from tripseal_calc.framework.project import MissingInput
from tripseal_calc.framework.thresholds import at_most

from . import equations as eq
from .parameters import RouteParameters
from .tables import REGISTRATIONS, STOCK, AgeClass, DisplacementClass

Category = tuple[DisplacementClass, AgeClass]
CityStock = dict[Category, float]

DISPLACEMENTS_L: dict[DisplacementClass, float] = {"0-1.0": 1.0, "1.0-1.6": 1.6, "1.6-2.0": 2.0}
OLDEST_YEARS = 15


def displacement_class(displacement_l: float) -> DisplacementClass:
    return next((name for name, top_l in DISPLACEMENTS_L.items() if at_most(displacement_l, top_l)), "2.0+")


def age_class(age_years: int) -> AgeClass:
    return "0-6" if age_years <= 6 else "7-10" if age_years <= 10 else "11+"


def stock_years(inputs: Inputs[RouteParameters], year: int) -> list[int]:
    """The years before this one that are recent enough and whose cars are known, latest first."""
    oldest = year - inputs.project.parameters.data_age_years
    known = {row.year for row in inputs.rows(STOCK) if row.vehicles}
    known |= {row.year for row in inputs.rows(REGISTRATIONS) if row.vehicles}
    if recent := sorted((each for each in known if oldest <= each < year), reverse=True):
        return recent
    raise MissingInput(
        f"{year} needs the city's petrol cars in a year from {oldest} to {year - 1}. Import stock or "
        "registrations, from the traffic authority's registry."
    )


def city_stock(inputs: Inputs[RouteParameters], data_year: int, workings: Workings) -> CityStock:
    """The registry's count prevails. Registrations give the ages that it lacks, or stand in for it."""
    rows = [row for row in inputs.rows(STOCK) if row.year == data_year and row.vehicles]
    aged = bool(rows) and all(row.age_years is not None for row in rows)
    survivors = {} if aged else _survivors(inputs, data_year, workings)
    if not rows:
        return survivors
    stock: CityStock = defaultdict(float)
    for row in rows:
        size = displacement_class(row.displacement_l)
        if row.age_years is not None:
            stock[size, age_class(row.age_years)] += row.vehicles
            continue
        alike = {category: vehicles for category, vehicles in survivors.items() if category[0] == size}
        if not alike:
            raise MissingInput(
                f"The stock of {data_year} gives no age for cars of {size} L. Fill in age_years, or import "
                f"their registrations from {data_year - OLDEST_YEARS} to {data_year}."
            )
        for category, vehicles in alike.items():
            stock[category] += row.vehicles * vehicles / fsum(alike.values())
    return dict(sorted(stock.items()))


def unregistered_years(inputs: Inputs[RouteParameters], data_year: int) -> list[int]:
    """The years that the survival curve needs and has no row for."""
    ages = [row.age_years for row in inputs.rows(STOCK) if row.year == data_year and row.vehicles]
    if ages and None not in ages:
        return []
    given = {row.year for row in inputs.rows(REGISTRATIONS)}
    return [year for year in range(data_year - OLDEST_YEARS, data_year + 1) if year not in given]


def _survivors(inputs: Inputs[RouteParameters], data_year: int, workings: Workings) -> CityStock:
    stock: CityStock = defaultdict(float)
    for row in inputs.rows(REGISTRATIONS):
        if row.vehicles and 0 <= (age_years := data_year - row.year) <= OLDEST_YEARS:
            about = f"{row.displacement_l:g} L, registered in {row.year}"
            scrapped = workings.apply(about, eq.scrapped_share, age_years)
            surviving = workings.apply(about, eq.surviving_vehicles, scrapped, row.vehicles)
            stock[displacement_class(row.displacement_l), age_class(age_years)] += surviving
    return dict(sorted(stock.items()))
