"""Gas bought against distance recorded, by vehicle and month. It flags, and never credits."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date

from tripseal_calc.framework.inputs import Inputs, Opened, Span
from tripseal_calc.framework.results import Cell, ResultTable
from tripseal_calc.framework.thresholds import at_most
from tripseal_calc.track.distance import measure_distance
from tripseal_calc.track.joining import join
from tripseal_calc.track.parameters import TrackParameters

from .fills import Fill
from .parameters import GasParameters
from .tables import VEHICLES, Vehicle
from .words import plate, vehicle_type


@dataclass
class Month:
    vehicle: Vehicle
    name: str
    max_m3_per_km: float
    km: float = 0.0
    gas_m3: float = 0.0
    largest_fill_m3: float = 0.0
    imported: bool = False

    @property
    def plausible(self) -> bool:
        """A tankful may still be unburnt when the month ends."""
        unburnt_m3 = self.vehicle.tank_m3 or self.largest_fill_m3
        return at_most(self.gas_m3, self.km * self.max_m3_per_km + unburnt_m3)


def distance_km(parameters: TrackParameters, _: None, opened: Opened) -> float:
    return measure_distance(join([track for _, track in opened]), parameters).lower_km


class CrossCheck:
    """Covers each vehicle from the first day on which it was recorded that year to the last."""

    def __init__(self, inputs: Inputs[GasParameters], year: int, credited: Iterable[Fill]) -> None:
        self._parameters = inputs.project.parameters
        self._vehicles = {row.vehicle: row for row in inputs.rows(VEHICLES)}
        self._months: dict[tuple[str, int], Month] = {}
        self._watched: dict[str, tuple[date, date]] = {}
        self._measure(inputs, self._device_days(inputs, year))
        for fill in credited:
            if month := self.month_of(fill):
                month.gas_m3 += fill.shown_m3
                month.largest_fill_m3 = max(month.largest_fill_m3, fill.shown_m3)

    def month_of(self, fill: Fill) -> Month | None:
        days = self._watched.get(fill.record.plate)
        return self._month(fill.record.plate, fill.day) if days and days[0] <= fill.day <= days[1] else None

    def table(self) -> ResultTable:
        headers = ("Vehicle", "Month", "Gas, m³", "Distance, km", "m³/km", "Limit", "Tracks", "Finding")
        rows = [_row(month) for _, month in sorted(self._months.items())]
        return ResultTable("Gas bought against distance recorded", headers, rows)

    def _device_days(
        self, inputs: Inputs[GasParameters], year: int
    ) -> dict[tuple[str, date, str], list[Span]]:
        start_s, end_s = inputs.project.year_s(year)
        device_days = defaultdict(list)
        for span in inputs.recordings.spans(start_s, end_s):
            vehicle = plate(span.vehicle or "")
            if vehicle in self._vehicles and span.clock_trusted and start_s <= span.start_s < end_s:
                day = inputs.project.day(span.start_s)
                device_days[vehicle, day, span.device].append(span)
                first, last = self._watched.get(vehicle, (day, day))
                self._watched[vehicle] = min(first, day), max(last, inputs.project.day(span.end_s))
                self._month(vehicle, day).imported |= not span.signed
        return device_days

    def _measure(
        self, inputs: Inputs[GasParameters], device_days: dict[tuple[str, date, str], list[Span]]
    ) -> None:
        names = TrackParameters.__struct_fields__
        shared = TrackParameters(**{name: getattr(self._parameters, name) for name in names})
        measured_km = inputs.recordings.map(distance_km, shared, ((None, s) for s in device_days.values()))
        # Two devices in one vehicle record the same kilometres.
        longest_km: dict[tuple[str, date], float] = defaultdict(float)
        for (vehicle, day, _), km in zip(device_days, measured_km, strict=True):
            longest_km[vehicle, day] = max(longest_km[vehicle, day], km)
        for (vehicle, day), km in longest_km.items():
            self._month(vehicle, day).km += km

    def _month(self, name: str, day: date) -> Month:
        if (name, day.month) not in self._months:
            vehicle, parameters = self._vehicles[name], self._parameters
            is_bus = vehicle_type(vehicle.type) == "bus"
            limit = parameters.bus_max_m3_per_km if is_bus else parameters.light_max_m3_per_km
            self._months[name, day.month] = Month(vehicle, f"{day:%Y-%m}", limit)
        return self._months[name, day.month]


def _row(month: Month) -> tuple[Cell, ...]:
    figures: Sequence[Cell] = month.gas_m3, month.km, month.gas_m3 / month.km if month.km else None
    tracks = "imported" if month.imported else "signed" if month.km else None
    finding = "plausible" if month.plausible else "flagged"
    return month.vehicle.vehicle, month.name, *figures, month.max_m3_per_km, tracks, finding
