"""One carpool trip's tonnes: each member's baseline (§8.1) and each sub-trip's emissions (§8.2)."""

from collections import defaultdict
from collections.abc import Sequence

from tripseal_calc.framework.equations import A, Equation, Workings
from tripseal_calc.framework.substitution import number

from . import equations as eq
from .efficiency import FuelHistory, published_kwh_per_km, published_l_per_km, unread_fuel_l, usable_fuel
from .eligibility import Commuter
from .facts import SubTrip
from .register import Register
from .tables import Vehicle


class Reckoning:
    def __init__(self, register: Register, history: FuelHistory, workings: Workings) -> None:
        self._register = register
        self._history = history
        self._workings = workings
        self.clauses: set[str] = set()

    def apply(self, about: str, equation: Equation[A], /, *args: A.args, **kwargs: A.kwargs) -> float:
        self.clauses.add(equation.clause)
        return self._workings.apply(about, equation, *args, **kwargs)

    def baseline(self, commuter: Commuter, vehicle: Vehicle, trip_start_s: float) -> float:
        """The member's drive alone, before BEQC."""
        about, survey, part = f"member {commuter.part.member}", commuter.survey, commuter.part
        to_work = commuter.direction == "to work"
        km = survey.row.to_work_km if to_work else survey.row.from_work_km
        if self._workings.kept:
            self._use_fuel_factor(vehicle)
            self._workings.note(
                about, f"Would have driven {km:g} km {commuter.direction} in {vehicle.vehicle}."
            )
        if vehicle.kind == "FFV":
            if self._workings.kept:
                self._workings.note(about, self._history.basis(vehicle, trip_start_s))
            l_per_km = self._history.baseline_l_per_km(vehicle, trip_start_s)
            return self.apply(about, eq.baseline_ffv, km, l_per_km, self._register.fuel_t_per_l(vehicle))
        grid = min(self._register.grid_t_per_kwh(survey.home, part.start if to_work else part.end))
        if vehicle.kind == "PEV":
            return self.apply(about, eq.baseline_pev, km, published_kwh_per_km(vehicle), grid)
        fuel = published_l_per_km(vehicle), self._register.fuel_t_per_l(vehicle)
        range_km = vehicle.electric_range_km or 0
        return self.apply(about, eq.baseline_phev, km, range_km, *fuel, published_kwh_per_km(vehicle), grid)

    def project(self, sub_trips: Sequence[SubTrip], vehicles: Sequence[Vehicle]) -> list[float]:
        earlier_km: dict[str, tuple[float, ...]] = defaultdict(tuple)
        tonnes = []
        for place, (sub_trip, vehicle) in enumerate(zip(sub_trips, vehicles, strict=True), 1):
            tonnes.append(self._sub_trip(f"sub-trip {place}", sub_trip, vehicle, earlier_km[vehicle.vehicle]))
            earlier_km[vehicle.vehicle] += (sub_trip.distance_km,)
        return tonnes

    def _sub_trip(
        self, about: str, sub_trip: SubTrip, vehicle: Vehicle, earlier_km: Sequence[float]
    ) -> float:
        km, register = sub_trip.distance_km, self._register
        if vehicle.kind == "PEV":
            grid = max(register.grid_t_per_kwh(sub_trip.start))
            return self.apply(about, eq.project_pev, km, published_kwh_per_km(vehicle), grid)
        fuel_l, factor = self._fuel_l(about, sub_trip, vehicle), register.fuel_t_per_l(vehicle)
        self._use_fuel_factor(vehicle)
        if vehicle.kind == "FFV":
            if fuel_l is None:
                return self.apply(about, eq.project_ffv_published, km, published_l_per_km(vehicle), factor)
            return self.apply(about, eq.project_ffv_measured, fuel_l, factor)
        before_km = self.apply(about, eq.distance_before, earlier_km)
        grid = max(register.grid_t_per_kwh(sub_trip.start))
        electric = km, vehicle.electric_range_km or 0, before_km, published_kwh_per_km(vehicle), grid
        if fuel_l is None:
            return self.apply(
                about, eq.project_phev_published, published_l_per_km(vehicle), factor, *electric
            )
        return self.apply(about, eq.project_phev_measured, fuel_l, factor, *electric)

    def _use_fuel_factor(self, vehicle: Vehicle) -> None:
        if vehicle.kind != "PEV":
            self._workings.use(f"{vehicle.fuel}_kg_co2_per_l")

    def _fuel_l(self, about: str, sub_trip: SubTrip, vehicle: Vehicle) -> float | None:
        fuel = usable_fuel(sub_trip, vehicle, self._register.parameters)
        if sub_trip.fuel:
            self._workings.use("fuel_min_coverage")
        if fuel is None and sub_trip.fuel and self._workings.kept:
            demand = "A fuel reading must be of a liquid that was burnt, and cover fuel_min_coverage"
            self._workings.check(
                about, False, f"{demand} of the time. It covers {sub_trip.fuel.coverage:.1%}."
            )
        if fuel is None:
            self._workings.note(
                about, "With no usable fuel reading, V is the mean of the city and highway figures."
            )
            return None
        unread_l = unread_fuel_l(sub_trip, fuel, vehicle)
        if self._workings.kept and fuel.coverage < 1:
            self._workings.note(
                about,
                f"FC is {number(fuel.litres)} L as read, and {number(unread_l)} L for the time without a "
                "reading, at the higher of the measured and the published rate.",
            )
        return fuel.litres + unread_l
