"""The estimate from gasoline consumption (§11.1), which credits nothing."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from math import fsum
from typing import NamedTuple

from tripseal_calc.framework.inputs import Inputs
from tripseal_calc.framework.project import MissingInput
from tripseal_calc.framework.reasons import OUTSIDE_CREDITING_PERIOD
from tripseal_calc.framework.results import Cell, ResultTable

from . import equations as eq
from . import reasons
from .eligibility import eligible_type
from .parameters import GasParameters
from .tables import GASOLINE_USE, VEHICLES
from .words import abroad

FIGURES = ("Gasoline, gal", "Baseline, tCO₂ (Eq. 1)", "Project, tCO₂ (Eq. 2)", "Reductions, tCO₂ (Eq. 3)")


class Estimate(NamedTuple):
    vehicle: str
    days: int
    gasoline_gal: float
    remarks: str


def worksheet(inputs: Inputs[GasParameters], year: int) -> list[ResultTable]:
    project, parameters = inputs.project, inputs.project.parameters
    if not inputs.rows(GASOLINE_USE):
        raise MissingInput(
            "The ex-ante estimate needs each vehicle's yearly gasoline consumption. Import the table "
            "gasoline_use, with the columns vehicle and gasoline_gal."
        )
    estimates = list(_estimates(inputs, year))
    vehicles: list[tuple[Cell, ...]] = [
        (e.vehicle, e.days, *_figures([e.gasoline_gal], parameters), e.remarks) for e in estimates
    ]
    vehicles.append(("Total", None, *_figures([e.gasoline_gal for e in estimates], parameters), ""))
    period_gal = {
        each: fsum(estimate.gasoline_gal for estimate in _estimates(inputs, each))
        for each in range(project.crediting_start.year, project.crediting_end.year + 1)
    }
    years: list[tuple[Cell, ...]] = [(str(y), *_figures([gal], parameters)) for y, gal in period_gal.items()]
    years.append(("Total", *_figures(list(period_gal.values()), parameters)))
    return [
        ResultTable(f"Ex-ante estimate for {year}", ("Vehicle", "Days", *FIGURES, "Remarks"), vehicles),
        ResultTable("Ex-ante estimate for the crediting period", ("Year", *FIGURES), years),
    ]


def _figures(gasoline_gal: Sequence[float], parameters: GasParameters) -> tuple[float, ...]:
    baseline_tco2 = eq.ex_ante_baseline(gasoline_gal, parameters.gasoline_kg_co2_per_gal)
    project_tco2 = eq.ex_ante_project(gasoline_gal, parameters.gas_kg_co2_per_m3, parameters.gas_m3_per_gal)
    return fsum(gasoline_gal), baseline_tco2, project_tco2, eq.ex_ante_reductions(baseline_tco2, project_tco2)


def _estimates(inputs: Inputs[GasParameters], year: int) -> Iterator[Estimate]:
    """A year's gallons are prorated by the days on which the vehicle is converted and the project credits."""
    length = date(year, 12, 31).timetuple().tm_yday
    calendar = (date(year, 1, 1) + timedelta(days=count) for count in range(length))
    credited_days = list(filter(inputs.project.credits, calendar))
    vehicles = {row.vehicle: row for row in inputs.rows(VEHICLES)}
    uses = sorted(inputs.rows(GASOLINE_USE), key=lambda row: row.from_year or 0)
    yearly_gal = {row.vehicle: row.gasoline_gal for row in uses if (row.from_year or 0) <= year}
    for name in sorted(vehicles.keys() | yearly_gal.keys()):
        if (vehicle := vehicles.get(name)) is None:
            yield Estimate(name, 0, 0.0, reasons.UNKNOWN_VEHICLE.code)
            continue
        demands = {
            OUTSIDE_CREDITING_PERIOD.code: bool(credited_days),
            reasons.VEHICLE_TYPE.code: eligible_type(vehicle, inputs.project.parameters),
            reasons.BEFORE_CONVERSION.code: vehicle.first_day.year <= year,
            reasons.OUTSIDE_AREA.code: not abroad(vehicle.country),
            "no_gasoline_use": name in yearly_gal,
        }
        unmet = " ".join(code for code, holds in demands.items() if not holds)
        days = 0 if unmet else len(credited_days) - bisect_left(credited_days, vehicle.first_day)
        yield Estimate(name, days, yearly_gal.get(name, 0.0) * days / length, unmet)
