"""The baseline emission factor, from published ratings and the city's stock (¶58, Eq. 2 to 6)."""

from collections import defaultdict
from math import fsum
from typing import NamedTuple

from tripseal_calc.framework.equations import Workings
from tripseal_calc.framework.inputs import Inputs
from tripseal_calc.framework.project import MissingInput
from tripseal_calc.framework.results import Cell, ResultTable
from tripseal_calc.framework.thresholds import at_least, at_most

from . import equations as eq
from .parameters import RouteParameters
from .stock import CityStock, city_stock, displacement_class, stock_years
from .tables import FUEL_RATINGS, DisplacementClass, FuelRating

RATED_YEARS = 3
WLTC = ("WLTC", "WLTP")  # the cycle, and the procedure that runs it


class Petrol(NamedTuple):
    t_per_mj: float
    mj_per_t: float
    t_per_l: float


class BaselineFactor(NamedTuple):
    t_per_km: float
    petrol: Petrol
    tables: tuple[ResultTable, ...]


def petrol(parameters: RouteParameters) -> Petrol:
    """¶62: a local value stands only where the default bears it out."""

    def checked(given: float | None, low: float, high: float) -> float:
        return given if given is not None and at_least(given, low) and at_most(given, high) else low

    typical_t_per_l = parameters.typical_density_t_per_l
    return Petrol(
        checked(parameters.petrol_tco2_per_mj, *sorted(parameters.ipcc_tco2_per_mj)),
        checked(parameters.petrol_ncv_mj_per_t, *sorted(parameters.ipcc_ncv_mj_per_t)),
        min(parameters.petrol_density_t_per_l or typical_t_per_l, typical_t_per_l),
    )


def ratings_of(inputs: Inputs[RouteParameters], data_year: int) -> dict[DisplacementClass, list[FuelRating]]:
    by_class = defaultdict(list)
    for row in inputs.rows(FUEL_RATINGS):
        if row.variants and data_year - RATED_YEARS < row.year <= data_year:
            by_class[displacement_class(row.displacement_l)].append(row)
    return dict(by_class)


def rated_years(inputs: Inputs[RouteParameters], year: int) -> list[int]:
    """Those of `stock_years` in which each class of the stock also has ratings."""
    return [each for each in stock_years(inputs, year) if not unrated_classes(inputs, each)]


def unrated_classes(inputs: Inputs[RouteParameters], data_year: int) -> list[DisplacementClass]:
    stocked = {size for size, _ in city_stock(inputs, data_year, Workings(kept=False))}
    return sorted(stocked - ratings_of(inputs, data_year).keys())


def baseline_factor(
    inputs: Inputs[RouteParameters], data_year: int, stock: CityStock, workings: Workings
) -> BaselineFactor:
    fuel, ratings = petrol(inputs.project.parameters), ratings_of(inputs, data_year)
    rows: list[tuple[Cell, ...]] = []
    converted: list[tuple[Cell, ...]] = []
    factors, shares = [], []
    for size in sorted({size for size, _ in stock}):
        about, wltc = f"Engines of {size} L", []
        for row in ratings[size]:
            value = row.l_per_100km
            if row.cycle.upper() not in WLTC:
                options = _conversion_factors(inputs, row.cycle)
                value = workings.apply(f"{about}, {row.cycle}", eq.wltc_equivalent, value, options)
                converted.append(
                    (row.year, row.displacement_l, row.cycle, row.l_per_100km, min(options), value)
                )
            wltc.append(value)
        variants = [row.variants for row in ratings[size]]
        l_per_100km = workings.apply(about, eq.representative_consumption, wltc, variants)
        factors.append(
            workings.apply(
                about, eq.category_emissions, fuel.t_per_mj, l_per_100km, fuel.mj_per_t, fuel.t_per_l
            )
        )
        vehicles = fsum(count for category, count in stock.items() if category[0] == size)
        shares.append(workings.apply(about, eq.displacement_share, vehicles, fsum(stock.values())))
        rows.append((size, sum(variants), l_per_100km, factors[-1], vehicles, shares[-1]))

    headers = ("displacement_class", "variants", "l_per_100km", "tco2_per_km", "vehicles", "share")
    tables = [ResultTable(f"Baseline factor, from {data_year} (Eq. 2 to 6)", headers, rows)]
    if converted:
        headers = ("year", "displacement_l", "cycle", "l_per_100km", "factor", "wltc_l_per_100km")
        tables.append(ResultTable("Ratings converted to WLTC (Eq. 3)", headers, converted))
    t_per_km = workings.apply("The city's stock", eq.baseline_factor, factors, shares)
    return BaselineFactor(t_per_km, fuel, tuple(tables))


def _conversion_factors(inputs: Inputs[RouteParameters], cycle: str) -> list[float]:
    options: list[float] = []
    for name, given in inputs.project.need("to_wltc").items():
        if name.upper() == cycle.upper():
            options += given if isinstance(given, list | tuple) else [given]
    if not options:
        raise MissingInput(
            f"fuel_ratings has the cycle {cycle}, and to_wltc has no factor for it. Add one that a "
            "government, a UNECE working group or a peer-reviewed paper has published."
        )
    return options
