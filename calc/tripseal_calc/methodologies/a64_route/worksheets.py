"""What an operator works out beside a report: the ex-ante comparison, and a year's sample."""

from collections.abc import Sequence
from math import fsum

from tripseal_calc.framework.equations import Workings
from tripseal_calc.framework.inputs import Inputs
from tripseal_calc.framework.methodology import Worksheet
from tripseal_calc.framework.project import MissingInput
from tripseal_calc.framework.results import Cell, ResultTable
from tripseal_calc.framework.thresholds import at_most

from . import equations as eq
from .baselines import Baselines, baselines
from .evidence import Evidence
from .factors import factors_of
from .parameters import RouteParameters
from .year import is_crediting_year


def ex_ante(inputs: Inputs[RouteParameters], year: int) -> Sequence[ResultTable]:
    """¶73: the adjusted baseline may not exceed conservative BAU in any year, nor over the period."""
    project = inputs.project
    period = range(project.crediting_start.year, project.crediting_end.year + 1)
    years = [each for each in period if is_crediting_year(project, each)]
    expected_km = project.need("expected_km")
    if lacking := [str(each) for each in years if each not in expected_km]:
        raise MissingInput(f"expected_km has no figure for {', '.join(lacking)}. Give each crediting year's.")
    t_per_km, initial_t, found = _expected_factors(inputs, year), 0.0, []
    for each in years:
        found.append(baselines(project, each, expected_km[each], t_per_km, initial_t, Workings(kept=False)))
        initial_t = found[-1].initial_t
    rows = [_row(each, expected_km[each], [own]) for each, own in zip(years, found, strict=True)]
    rows.append(_row("total", fsum(expected_km[each] for each in years), found))
    headers = ("year", "L_km", "BE_history", "AE", "BE_adj", "BAU_cons", "reductions_tco2", "finding")
    return [ResultTable("Adjusted baseline and conservative BAU, ex ante, in tCO₂ (¶73)", headers, rows)]


def _expected_factors(inputs: Inputs[RouteParameters], year: int) -> tuple[float, float]:
    parameters = inputs.project.parameters
    baseline, activity = parameters.expected_baseline_tco2_per_km, parameters.expected_activity_tco2_per_km
    if baseline and activity:
        return baseline, activity
    try:
        factors = factors_of(Evidence(inputs), year, Workings(kept=False))
    except MissingInput as error:
        raise MissingInput(
            f"{error} Or set expected_baseline_tco2_per_km and expected_activity_tco2_per_km."
        ) from None
    return baseline or factors.baseline.t_per_km, activity or factors.activity.t_per_km


def _row(year: int | str, km: float, years: Sequence[Baselines]) -> tuple[Cell, ...]:
    history_t, activity_t = fsum(each.history_t for each in years), fsum(each.activity_t for each in years)
    adjusted_t, conservative_t = (
        fsum(each.adjusted_t for each in years),
        fsum(each.conservative_t for each in years),
    )
    baseline_t = fsum(eq.baseline_emissions(each.conservative_t, each.adjusted_t) for each in years)
    finding = (
        "holds"
        if at_most(adjusted_t, conservative_t)
        else "fails: raise first_adjustment or yearly_adjustment"
    )
    return year, km, history_t, activity_t, adjusted_t, conservative_t, baseline_t - activity_t, finding


def sample(inputs: Inputs[RouteParameters], year: int) -> Sequence[ResultTable]:
    return factors_of(Evidence(inputs), year, Workings(kept=False)).activity.tables


def sampled_schemes(inputs: Inputs[RouteParameters], year: int) -> Sequence[ResultTable]:
    return sample(inputs, year)[1:]


WORKSHEETS = (
    Worksheet(
        "ex-ante", "The adjusted baseline beside conservative BAU, for the whole period (¶73).", ex_ante
    ),
    Worksheet(
        "sample", "Each stratum's population, sample, mean, variance and margin of error (¶88).", sample
    ),
    Worksheet("sampled-schemes", "The schemes drawn, each with its low-carbon route (¶88).", sampled_schemes),
)
