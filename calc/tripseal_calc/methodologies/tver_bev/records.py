"""A year's rows and recordings, gathered by vehicle, and the days of that year that count."""

from calendar import isleap
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import NamedTuple

from tripseal_calc.framework.claims import subject
from tripseal_calc.framework.inputs import Inputs, Span
from tripseal_calc.framework.project import DAY_S, Project

from .parameters import ElectricParameters
from .tables import (
    BASELINE_SERVICE,
    CHARGES,
    DISTANCES,
    LOADS,
    BaselineService,
    Charge,
    Load,
    Vehicle,
    YearlyDistance,
)
from .trips import Window

ONE_DAY = timedelta(days=1)


class Days(NamedTuple):
    first: date
    last: date
    window: Window  # the first instant, and the one after the last

    @property
    def number(self) -> int:
        return (self.last - self.first).days + 1

    @property
    def share(self) -> float:
        """Of the calendar year."""
        return self.number / (365 + isleap(self.first.year))


def counted_days(
    project: Project[ElectricParameters], year: int, vehicle: Vehicle | None = None
) -> Days | None:
    firsts, lasts = [date(year, 1, 1), project.crediting_start], [date(year, 12, 31), project.crediting_end]
    if project.mandated_from:
        lasts.append(project.mandated_from - ONE_DAY)
    if vehicle:
        firsts.append(vehicle.in_service_from)
        lasts.append(vehicle.in_service_to or date.max)
    first, last = max(firsts), min(lasts)
    if last < first:
        return None
    return Days(first, last, (project.midnight_s(first), project.midnight_s(last + ONE_DAY)))


@dataclass
class Records:
    """One vehicle's, for the whole calendar year. Of rows that spell one plate two ways, the lower stands."""

    name: str | None = None  # as the first record of that year spells it
    charges: list[Charge] = field(default_factory=list)
    distance: YearlyDistance | None = None
    loads: dict[str, Load] = field(default_factory=dict)  # by route
    service: BaselineService | None = None
    spans: list[Span] = field(default_factory=list)


def plate(name: str) -> str:
    return subject("vehicle", name)


def records_by_plate(inputs: Inputs[ElectricParameters], year: int) -> dict[str, Records]:
    found: dict[str, Records] = defaultdict(Records)

    def of(name: str) -> Records:
        records = found[plate(name)]
        records.name = records.name or name
        return records

    start_s, end_s = inputs.project.year_s(year)
    for charge in inputs.rows(CHARGES):
        if start_s <= charge.time.timestamp() < end_s:
            of(charge.vehicle).charges.append(charge)
    for distance in sorted(inputs.rows(DISTANCES), key=lambda row: -(row.distance_km or 0)):
        if distance.year == year and distance.distance_km is not None:
            of(distance.vehicle).distance = distance
    for load in sorted(inputs.rows(LOADS), key=lambda row: -row.load * row.average_km):
        if load.year == year:
            of(load.vehicle).loads[load.route] = load
    for service in sorted(
        inputs.rows(BASELINE_SERVICE), key=lambda r: -r.distance_km / r.load / r.average_km
    ):
        found[plate(service.vehicle)].service = service
    # A day on either side keeps whole the trips that cross New Year.
    for span in inputs.recordings.spans(start_s - DAY_S, end_s + DAY_S):
        if span.vehicle:
            (
                of(span.vehicle) if lasts_into(span, (start_s, end_s)) else found[plate(span.vehicle)]
            ).spans.append(span)
    return found


def lasts_into(span: Span, window: Window) -> bool:
    """A lone sample, such as an idle agent sends, lasts no time and is no trip."""
    return max(span.start_s, window[0]) < min(span.end_s, window[1])
