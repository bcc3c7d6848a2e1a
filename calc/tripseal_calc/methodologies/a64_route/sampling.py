"""A round of sampling, and the activity emission factor that it gives (¶77 and ¶88, Eq. 20 to 33)."""

from collections.abc import Mapping, Sequence
from statistics import stdev
from typing import NamedTuple

from tripseal_calc.framework.equations import Workings
from tripseal_calc.framework.results import Cell, ResultTable
from tripseal_calc.framework.thresholds import at_most

from . import equations as eq
from .parameters import RouteParameters
from .speed_curve import T_PER_G, SpeedCurve
from .strata import Frame, Stratum
from .verification import lowest_per_km

Samples = Mapping[str, Sequence[float]]  # the tCO₂/km drawn in each stratum


class StratumResult(NamedTuple):
    """A row of the table that ¶88 requires."""

    data_year: int
    stratum: str
    merged: str
    population: int
    weight: float
    variation_used: float
    required: int
    sampled: int
    mean_g_per_km: float
    variance_g2_per_km2: float
    variation_found: float
    margin_of_error: float
    applied: str
    applied_g_per_km: float


STRATUM_HEADERS = (
    "year",
    "stratum",
    "merged",
    "TP",
    "W",
    "V_used",
    "needed",
    "A",
    "mean",
    "variance",
    "V",
    "MOE",
    "as",
    "applied",
)


class Round(NamedTuple):
    t_per_km: float
    size: int
    z: float
    strata: Sequence[StratumResult]
    samples: Samples
    drawn: Sequence[tuple[Cell, ...]]

    @property
    def tables(self) -> tuple[ResultTable, ResultTable]:
        headers = ("stratum", "scheme", "low_carbon_route", "tco2_per_km")
        return (
            ResultTable(
                f"Sampling by stratum, in gCO₂/km, at z = {self.z:g} (¶88)", STRATUM_HEADERS, self.strata
            ),
            ResultTable("Sampled schemes, in the order drawn (¶88)", headers, self.drawn),
        )


def sample(
    frame: Frame, curve: SpeedCurve, before: Samples, parameters: RouteParameters, workings: Workings
) -> Round:
    z, all_schemes = parameters.confidence_z, sum(len(stratum.schemes) for stratum in frame.strata)
    variations = {stratum: _variation(stratum, before, parameters, workings) for stratum in frame.strata}
    sizes = {stratum: _size(stratum, v, parameters, workings) for stratum, v in variations.items()}
    results, factors, samples = [], [], {}
    drawn: list[tuple[Cell, ...]] = []
    for stratum, schemes in frame.draw(sizes).items():
        name, population = stratum.name, len(stratum.schemes)
        routes = [lowest_per_km(scheme, frame.observed[scheme] or (), curve) for scheme in schemes]
        drawn += [(name, scheme.name, *route) for scheme, route in zip(schemes, routes, strict=True)]
        samples[name] = values = [t_per_km for _, t_per_km in routes]
        mean, deviation = workings.apply(name, eq.stratum_mean, values, len(values)), stdev(values)
        error = workings.apply(name, eq.standard_error, deviation, len(values), population)
        margin = workings.apply(name, eq.margin_of_error, z, error, mean)
        precise = at_most(margin, parameters.sampling_margin)
        workings.check(
            name, precise, "The mean applies within the margin of error; beyond it, the upper bound."
        )
        factors.append(mean if precise else mean + z * error)
        results.append(
            StratumResult(
                data_year=curve.data_year,
                stratum=name,
                merged=" ".join(sorted(stratum.merged)),
                population=population,
                weight=workings.apply(name, eq.stratum_weight, population, all_schemes),
                variation_used=variations[stratum],
                required=sizes[stratum],
                sampled=len(values),
                mean_g_per_km=mean / T_PER_G,
                variance_g2_per_km2=(deviation / T_PER_G) ** 2,
                variation_found=eq.squared_variation(deviation, mean),
                margin_of_error=margin,
                applied="mean" if precise else "upper bound",
                applied_g_per_km=factors[-1] / T_PER_G,
            )
        )
    size = workings.apply("All strata", eq.total_sample, [each.sampled for each in results])
    weights = [each.weight for each in results]
    return Round(
        workings.apply("All strata", eq.activity_factor, weights, factors),
        int(size),
        z,
        results,
        samples,
        drawn,
    )


def _variation(stratum: Stratum, before: Samples, parameters: RouteParameters, workings: Workings) -> float:
    """A stratum keeps its name, and so its V, whatever it takes in."""
    values = before.get(stratum.name)
    if not values:
        workings.note(
            stratum.name, f"No earlier round has this stratum, so V is {parameters.default_variation:g}."
        )
        return parameters.default_variation
    about = f"{stratum.name}, the round before"
    return workings.apply(about, eq.squared_variation, stdev(values), eq.stratum_mean(values, len(values)))


def _size(stratum: Stratum, variation: float, parameters: RouteParameters, workings: Workings) -> int:
    population, z, margin = len(stratum.schemes), parameters.confidence_z, parameters.sampling_margin
    size = int(workings.apply(stratum.name, eq.sample_size, population, z, variation, margin))
    return min(population, max(size, parameters.min_sample))
