"""A crediting year's emission factors, all from one data year, y'."""

from contextlib import suppress
from typing import NamedTuple

from tripseal_calc.framework.equations import Workings
from tripseal_calc.framework.project import MissingInput

from .baseline_factor import RATED_YEARS, BaselineFactor, baseline_factor, rated_years, unrated_classes
from .evidence import Evidence
from .sampling import Round, Samples, sample
from .speed_curve import SpeedCurve, speed_curve
from .stock import city_stock, stock_years


class Factors(NamedTuple):
    baseline: BaselineFactor
    curve: SpeedCurve
    activity: Round


def factors_of(evidence: Evidence, year: int, workings: Workings) -> Factors:
    """Each round's sample sizes rest on the round before, back to the first crediting year."""
    before: Samples = {}
    for earlier in range(evidence.inputs.project.crediting_start.year, year):
        with suppress(MissingInput):  # a year that cannot be reported had no round
            before = _factors(evidence, earlier, before, Workings(kept=False)).activity.samples
    return _factors(evidence, year, before, workings)


def _factors(evidence: Evidence, year: int, before: Samples, workings: Workings) -> Factors:
    inputs, data_year = evidence.inputs, _data_year(evidence, year)
    workings.note("Data year", f"{data_year} is the latest with a stock, ratings and schemes to sample.")
    stock = city_stock(inputs, data_year, workings)
    baseline = baseline_factor(inputs, data_year, stock, workings)
    curve = speed_curve(inputs, year, data_year, stock, workings)
    activity = sample(evidence.frame(data_year), curve, before, inputs.project.parameters, workings)
    return Factors(baseline, curve, activity)


def _data_year(evidence: Evidence, year: int) -> int:
    inputs = evidence.inputs
    if not (rated := rated_years(inputs, year)):
        latest = stock_years(inputs, year)[0]
        raise MissingInput(
            f"fuel_ratings has no row from {latest - RATED_YEARS + 1} to {latest} for engines of "
            f"{', '.join(unrated_classes(inputs, latest))} L. Import the government's published ratings."
        )
    for data_year in rated:
        if evidence.frame(data_year).strata:
            return data_year
    raise MissingInput(
        f"The activity factor of {year} is sampled from the schemes of {' or '.join(map(str, rated))}, and "
        "needs two from petrol vehicles with every speed observed. Import its schemes and link_speeds."
    )
