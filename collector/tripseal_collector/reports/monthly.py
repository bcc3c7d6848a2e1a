"""A year's figures by month, such that they add up to the year."""

from itertools import accumulate
from math import fsum
from typing import NamedTuple

from tripseal_collector.log.contents import same_figure

from .assess import YearReport

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
WHOLE_YEAR = "Whole-year terms"


class Period(NamedTuple):
    name: str
    distance_km: float
    baseline_tco2: float
    project_tco2: float
    deduction_tco2: float = 0.0

    @property
    def reductions_tco2(self) -> float:
        return self.baseline_tco2 - self.project_tco2 - self.deduction_tco2


class Monthly(NamedTuple):
    periods: list[Period]  # the twelve months, then WHOLE_YEAR if some term belongs to no month
    method: str  # how tonnes were given to months, in words

    @property
    def cumulative_tco2(self) -> list[float]:
        return list(accumulate(period.reductions_tco2 for period in self.periods))


def by_month(report: YearReport) -> Monthly:
    year, name = report.assessment, report.methodology.item_name
    sums = [[0.0, 0.0, 0.0] for _ in MONTHS]
    spread = False
    for item in year.items:
        if item.credited:
            spread = spread or any(item.months)
            own = [(report.project.day(item.start_s).month - 1, 1.0)]
            for month, share in enumerate(item.months) if any(item.months) else own:
                for at, value in enumerate((item.distance_km, item.baseline_tco2, item.project_tco2)):
                    sums[month][at] += float(value * share)
    method = (
        f"Each {name} is spread over the months in which it was active."
        if spread
        else f"Each {name} counts in the month in which it starts."
    )
    year_km = fsum(km for km, _, _ in sums)
    if year_km and not any(baseline or project for _, baseline, project in sums):
        sums = [
            [km, year.baseline_tco2 * km / year_km, year.project_tco2 * km / year_km] for km, _, _ in sums
        ]
        method = "The methodology gives tonnes for the year alone. Months share them by credited kilometres."
    periods = [Period(month, *own) for month, own in zip(MONTHS, sums, strict=True)]
    rest = (
        _rest(year.baseline_tco2, fsum(period.baseline_tco2 for period in periods)),
        _rest(year.project_tco2, fsum(period.project_tco2 for period in periods)),
        year.deduction_tco2,
    )
    if any(rest):
        periods.append(Period(WHOLE_YEAR, 0.0, *rest))
        method += f" “{WHOLE_YEAR}” belong to no single {name}, and so to no month."
    return Monthly(periods, method)


def _rest(year_tco2: float, months_tco2: float) -> float:
    return 0.0 if same_figure(year_tco2, months_tco2) else year_tco2 - months_tco2
