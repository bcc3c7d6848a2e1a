"""The tables, arranged for looking up."""

from collections import defaultdict
from datetime import date

from tripseal_calc.framework.areas import Areas
from tripseal_calc.framework.inputs import Inputs
from tripseal_calc.framework.project import MissingInput

from .additionality import common_practice
from .facts import Point, SubTrip, identity
from .members import Survey, survey_of
from .parameters import CarpoolParameters
from .tables import AREAS, MEMBERS, MODE_SHARES, VEHICLES, CommunityArea, Vehicle


class Register:
    def __init__(self, inputs: Inputs[CarpoolParameters]) -> None:
        self.project = inputs.project
        self.parameters = inputs.project.parameters
        vehicles = {vehicle.vehicle: vehicle for vehicle in inputs.rows(VEHICLES)}
        self.by_vin: dict[str, Vehicle] = {}
        self.by_dongle: dict[str, list[Vehicle]] = defaultdict(list)
        for vehicle in vehicles.values():
            self._add(vehicle)
        self.surveys: dict[str, list[Survey]] = {}
        for row in sorted(inputs.rows(MEMBERS), key=lambda row: (row.member, row.confirmed_on)):
            survey = survey_of(row, vehicles.get(row.vehicle or ""), self.parameters)
            self.surveys.setdefault(row.member, []).append(survey)
        self.areas = Areas(inputs.rows(AREAS))
        self.practice = common_practice(inputs.rows(MODE_SHARES), self.parameters.dominance_hhi)

    def _add(self, vehicle: Vehicle) -> None:
        if vehicle.vin and (first := self.by_vin.setdefault(identity(vehicle.vin), vehicle)) is not vehicle:
            raise MissingInput(
                f"The vehicles {first.vehicle} and {vehicle.vehicle} have the same VIN, so a trip in one "
                "cannot be told from a trip in the other. Import a corrected row, or one with a blank vin."
            )
        if vehicle.dongle:
            self.by_dongle[identity(vehicle.dongle)].append(vehicle)

    def survey(self, member: str, day: date) -> Survey | None:
        """The member's row in force on that day."""
        return next((s for s in reversed(self.surveys.get(member, ())) if s.row.confirmed_on <= day), None)

    def vehicle(self, sub_trip: SubTrip) -> Vehicle | None:
        """With no VIN the trip is excluded, but the dongle still tells what that cost."""
        if sub_trip.vins:
            return self.by_vin.get(sub_trip.vins[0])
        fitted = self.by_dongle.get(sub_trip.dongle, ())
        return fitted[0] if len(fitted) == 1 else None

    def additional(self, area: CommunityArea) -> bool:
        return area.name not in self.practice or self.practice[area.name].additional

    def fuel_t_per_l(self, vehicle: Vehicle) -> float:
        return float(self.project.need(f"{vehicle.fuel}_kg_co2_per_l")) / 1000

    def grid_t_per_kwh(self, *points: Point) -> list[float]:
        """Of each area around the first of these points that lies in one. Areas may overlap."""
        areas = next(filter(None, (self.areas.at(*point) for point in points)), [])
        factors = [area.grid_kg_co2_per_kwh for area in areas if area.grid_kg_co2_per_kwh is not None]
        if not factors:
            raise MissingInput(
                f"grid_kg_co2_per_kwh is missing for the area {', '.join(area.name for area in areas)}, "
                "where a plug-in vehicle commutes. Add it to the area's properties and import them again. "
                "Where to get it: a government's published grid factor (VM0028 §9.1)."
            )
        return [factor / 1000 for factor in factors]
