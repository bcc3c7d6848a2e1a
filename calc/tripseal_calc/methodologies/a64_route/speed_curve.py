"""The CO₂ per kilometre of the city's average petrol car, by speed (Eq. 25 and 26)."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from math import fsum

import numpy as np

from tripseal_calc.framework.equations import Workings
from tripseal_calc.framework.inputs import Inputs
from tripseal_calc.framework.project import MissingInput
from tripseal_calc.track.model import Floats

from . import equations as eq
from .baseline_factor import rated_years
from .parameters import RouteParameters
from .stock import Category, CityStock, city_stock, stock_years
from .tables import SPEED_FACTORS, SpeedFactor

T_PER_G = 1e-6


@dataclass(frozen=True)
class SpeedCurve:
    data_year: int  # of the stock that weights it
    reference_years: frozenset[int | None]  # of the factors; None where it is not given
    speeds_kmh: Floats
    t_per_km: Floats

    def at(self, speeds_kmh: Sequence[float]) -> list[float]:
        """In tCO₂/km: linear between the table's speeds, and flat beyond its ends."""
        factors: list[float] = np.interp(speeds_kmh, self.speeds_kmh, self.t_per_km).tolist()
        return factors


def prompting_curve(inputs: Inputs[RouteParameters], year: int) -> SpeedCurve:
    """For advice during a year, from the tables alone. Raises MissingInput."""
    data_year = (rated_years(inputs, year) or stock_years(inputs, year))[0]
    unkept = Workings(kept=False)
    return speed_curve(inputs, year, data_year, city_stock(inputs, data_year, unkept), unkept)


def speed_curve(
    inputs: Inputs[RouteParameters], year: int, data_year: int, stock: CityStock, workings: Workings
) -> SpeedCurve:
    editions: dict[Category, dict[int | None, list[SpeedFactor]]] = defaultdict(lambda: defaultdict(list))
    for row in sorted(inputs.rows(SPEED_FACTORS), key=lambda row: row.speed_kmh):
        editions[row.displacement_class, row.age_class][row.reference_year].append(row)
    if lacking := [_named(category) for category in stock if category not in editions]:
        raise MissingInput(
            f"speed_factors has no rows for cars of {'; '.join(lacking)}, which are in the stock of "
            f"{data_year}. Import them, from a national standard or the EMEP/EEA curves."
        )
    curves = [_in_force(editions[category], year, inputs.project.parameters) for category in stock]
    shares = [
        workings.apply(f"Cars of {_named(category)}", eq.category_share, vehicles, fsum(stock.values()))
        for category, vehicles in stock.items()
    ]
    # A weighted sum of straight pieces bends only where one of them does.
    speeds_kmh = sorted({row.speed_kmh for rows in curves for row in rows})
    by_category = [
        np.interp(speeds_kmh, [row.speed_kmh for row in rows], [row.g_co2_per_km * T_PER_G for row in rows])
        for rows in curves
    ]
    weighted = [
        workings.apply(f"At {speed_kmh:g} km/h", eq.weighted_speed_factor, factors, shares)
        for speed_kmh, factors in zip(speeds_kmh, np.transpose(by_category).tolist(), strict=True)
    ]
    reference_years = frozenset(rows[0].reference_year for rows in curves)
    return SpeedCurve(data_year, reference_years, np.array(speeds_kmh), np.array(weighted))


def _in_force(
    editions: dict[int | None, list[SpeedFactor]], year: int, parameters: RouteParameters
) -> list[SpeedFactor]:
    """The latest up to that year, so that an update leaves earlier years as they were."""
    dated = [each for each in editions if each is not None]
    latest = max((each for each in dated if each <= year), default=None)
    if latest is None:
        return editions.get(None) or editions[min(dated)]
    if year - latest > parameters.speed_factor_age_years:
        raise MissingInput(
            f"speed_factors dates from {latest}, over {parameters.speed_factor_age_years} years before "
            f"{year}. Import newer factors, with their reference_year (¶77)."
        )
    return editions[latest]


def _named(category: Category) -> str:
    return f"{category[0]} L aged {category[1]}"
