"""Vehicles' fuel and electric efficiency (§9.2: V, W and FC)."""

from bisect import bisect_left, bisect_right
from collections import defaultdict

from tripseal_calc.framework.substitution import number
from tripseal_calc.framework.thresholds import at_least

from .facts import FuelReading, SubTrip
from .parameters import CarpoolParameters
from .tables import Vehicle


def published_l_per_km(vehicle: Vehicle) -> float:
    return _mean_per_km(vehicle.city_l_per_100km, vehicle.highway_l_per_100km)


def published_kwh_per_km(vehicle: Vehicle) -> float:
    return _mean_per_km(vehicle.city_kwh_per_100km, vehicle.highway_kwh_per_100km)


def _mean_per_km(city: float | None, highway: float | None) -> float:
    assert city is not None, "a row has the figures that its kind needs"
    assert highway is not None, "a row has the figures that its kind needs"
    return (city / 100 + highway / 100) / 2


def usable_fuel(sub_trip: SubTrip, vehicle: Vehicle, parameters: CarpoolParameters) -> FuelReading | None:
    """An ECU's litres are those of a liquid, and no vehicle that only burns fuel drives on none."""
    fuel = sub_trip.fuel
    if fuel is None or vehicle.fuel in ("cng", "electric") or (vehicle.kind == "FFV" and not fuel.litres):
        return None
    return fuel if at_least(fuel.coverage, parameters.fuel_min_coverage) else None


def unread_fuel_l(sub_trip: SubTrip, fuel: FuelReading, vehicle: Vehicle) -> float:
    """For the time that the reading misses: the higher of the measured and the published rate."""
    measured_l = fuel.litres * (1 / fuel.coverage - 1)
    return max(measured_l, (sub_trip.distance_km - fuel.distance_km) * published_l_per_km(vehicle), 0)


class FuelHistory:
    """Each vehicle's measured fuel on credited sub-trips, added in the order of their trips."""

    def __init__(self, parameters: CarpoolParameters) -> None:
        self._parameters = parameters
        self._ends_s: dict[str, list[float]] = defaultdict(list)
        self._totals: dict[str, list[tuple[float, float]]] = defaultdict(lambda: [(0.0, 0.0)])

    def add(self, sub_trip: SubTrip, vehicle: Vehicle) -> None:
        fuel = usable_fuel(sub_trip, vehicle, self._parameters)
        if fuel is not None and vehicle.kind == "FFV":
            ends_s, totals = self._ends_s[vehicle.vehicle], self._totals[vehicle.vehicle]
            ends_s.append(max([sub_trip.end_s, *ends_s[-1:]]))
            totals.append((totals[-1][0] + fuel.litres, totals[-1][1] + fuel.distance_km))

    def measured(self, vehicle: Vehicle, before_s: float) -> tuple[float, float]:
        """Litres and kilometres in the window that ends then."""
        ends_s, totals = self._ends_s[vehicle.vehicle], self._totals[vehicle.vehicle]
        first = totals[bisect_left(ends_s, before_s - self._parameters.measured_window_days * 86_400)]
        last = totals[bisect_right(ends_s, before_s)]
        return last[0] - first[0], last[1] - first[1]

    def baseline_l_per_km(self, vehicle: Vehicle, before_s: float) -> float:
        litres, km = self.measured(vehicle, before_s)
        if km <= 0:
            return published_l_per_km(vehicle)
        if at_least(km, self._parameters.measured_min_km):
            return litres / km
        return min(litres / km, published_l_per_km(vehicle))

    def basis(self, vehicle: Vehicle, before_s: float) -> str:
        """`baseline_l_per_km`, in words."""
        litres, km = self.measured(vehicle, before_s)
        published = f"the published {number(published_l_per_km(vehicle))} L/km, the mean of city and highway"
        measured = f"{number(litres)} L ÷ {number(km)} km, measured on its recent credited sub-trips"
        if km <= 0:
            return f"V is {published}: no recent credited sub-trip measured its fuel (§9.2)."
        if at_least(km, least_km := self._parameters.measured_min_km):
            return f"V is {measured} (§9.2)."
        return f"With under {least_km:g} km measured, V is the lower of {measured}, and {published} (§9.2)."
