"""From kilometres and factors to a year's baselines (Eq. 1, and 7 to 14)."""

from typing import NamedTuple

from tripseal_calc.framework.equations import Workings
from tripseal_calc.framework.project import Project

from . import equations as eq
from .parameters import RouteParameters


class Baselines(NamedTuple):
    history_t: float
    activity_t: float
    initial_t: float  # DA_y1
    adjusted_t: float
    conservative_t: float


def baselines(
    project: Project[RouteParameters],
    year: int,
    km: float,
    t_per_km: tuple[float, float],
    initial_t: float,
    workings: Workings,
) -> Baselines:
    """`t_per_km` is EF_BL, then EF_AE. The first year finds its own `initial_t`."""
    parameters, first, about = project.parameters, project.crediting_start.year, str(year)
    history_t = workings.apply(about, eq.historical_baseline, t_per_km[0], km)
    activity_t = workings.apply(about, eq.activity_emissions, t_per_km[1], km)
    if year == first:
        least_t = workings.apply(
            about, eq.minimum_adjusted_baseline, history_t, activity_t, parameters.first_adjustment
        )
        adjusted_t = workings.apply(about, eq.first_adjusted_baseline, least_t)
        initial_t = workings.apply(about, eq.initial_adjustment, history_t, adjusted_t)
    else:
        rise = parameters.yearly_adjustment
        adjusted_t = workings.apply(
            about, eq.later_adjusted_baseline, history_t, initial_t, rise, year, first
        )
    bau_t = workings.apply(about, eq.business_as_usual, t_per_km[0], km)
    least_t = workings.apply(about, eq.minimum_conservative_bau, bau_t, activity_t, parameters.bau_adjustment)
    return Baselines(
        history_t, activity_t, initial_t, adjusted_t, workings.apply(about, eq.conservative_bau, least_t)
    )
