"""What the operator records: riders, tickets, the lines and the city."""

from dataclasses import replace
from datetime import date, datetime
from typing import Annotated, Literal

from tripseal_calc.framework.areas import Area
from tripseal_calc.framework.common_tables import DEVICES, TRACKS
from tripseal_calc.framework.tables import Column, Row, Table
from tripseal_calc.roads import tables as roads


class Rider(Row, frozen=True, kw_only=True):
    rider: Annotated[str, Column("The rider's identifier", roster="member", aliases=("member",))]
    consent_from: Annotated[date | None, Column("The first day of their consent; blank if never given")]
    consent_until: Annotated[date | None, Column("Its last day; blank while it lasts")] = None

    def __post_init__(self) -> None:
        if self.consent_from and self.consent_until and self.consent_until < self.consent_from:
            raise ValueError("consent_until is before consent_from. Check how the dates are written.")


class Ride(Row, frozen=True, kw_only=True):
    ride: Annotated[str, Column("The ticket's identifier, i", aliases=("ticket",))]
    rider: Annotated[str | None, Column("Who rode; blank for an anonymous ticket")]
    boarded_at: Annotated[datetime, Column("When they boarded")]
    alighted_at: Annotated[datetime | None, Column("When they alighted")] = None
    from_stop: Annotated[str | None, Column("The stop or station at which they boarded")] = None
    to_stop: Annotated[str | None, Column("The stop or station at which they alighted")] = None
    distance_km: Annotated[float | None, Column("The distance ridden, PD", "km", 0, 1000)] = None
    line: Annotated[str | None, Column("The line ridden, where the ticket says")] = None

    def __post_init__(self) -> None:
        if self.alighted_at and self.alighted_at.timestamp() < self.boarded_at.timestamp():
            raise ValueError("alighted_at is before boarded_at. After midnight it needs the next day's date.")


class Tap(Row, frozen=True, kw_only=True):
    rider: Annotated[str, Column("Whose card or code it was")]
    time: Annotated[datetime, Column("When it was read", aliases=("tapped_at",))]
    direction: Annotated[Literal["in", "out"], Column("In to board, out to alight")]
    stop: Annotated[str | None, Column("The stop or station")] = None
    line: Annotated[str | None, Column("The line, where the reader says")] = None


class Stop(Row, frozen=True, kw_only=True):
    stop: Annotated[str, Column("The stop's or platform's identifier")]
    line: Annotated[str, Column("A line that calls there")]
    line_km: Annotated[float, Column("How far along that line it lies", "km", 0, 10_000)]
    lat: Annotated[float, Column("Latitude", "°", -90, 90, aliases=("latitude",))]
    lon: Annotated[float, Column("Longitude", "°", -180, 180, aliases=("longitude", "lng"))]
    name: Annotated[str | None, Column("What riders call it")] = None
    station: Annotated[str | None, Column("The station, where several platforms are one stop")] = None
    again_km: Annotated[
        tuple[float, ...] | None,
        Column("Where the line calls there again, as a loop does at its end", "km", 0, 10_000),
    ] = None


class Line(Row, frozen=True, kw_only=True):
    line: Annotated[str, Column("The line, as the stops table names it")]
    geometry: Annotated[str | None, Column("Its course; blank for straight between stops", form="line")] = (
        None
    )
    one_way: Annotated[bool | None, Column("Whether it runs only towards rising line_km")] = None


class CarClass(Row, frozen=True, kw_only=True):
    displacement: Annotated[str, Column("A class of petrol car by engine size, j, such as 1.0-1.8 L")]
    cars: Annotated[float, Column("How many the city had in the base year, C", "", 0, 1e9)]
    kg_co2_per_km: Annotated[float | None, Column("Their factor, EF", "kg CO₂/km", maximum=5, above=0)] = None
    l_per_100km: Annotated[float | None, Column("Else their fuel use", "L/100km", maximum=100, above=0)] = (
        None
    )
    annual_km: Annotated[float | None, Column("Their mean year's driving, D", "km", maximum=1e6, above=0)] = (
        None
    )

    def __post_init__(self) -> None:
        if self.kg_co2_per_km is None and self.l_per_100km is None:
            raise ValueError("give kg_co2_per_km or l_per_100km.")


class EnergyUse(Row, frozen=True, kw_only=True):
    use: Annotated[str, Column("What it served, such as traction or stations")]
    kind: Annotated[Literal["electricity", "heat", "fuel"], Column("The kind of energy, k")]
    energy_mwh: Annotated[float, Column("The amount, A, in the year of tram_passenger_km", "MWh", 0, 1e9)]
    t_co2_per_mwh: Annotated[
        float | None, Column("Its factor, EF; blank for electricity from the grid", "tCO₂/MWh", 0, 5)
    ] = None

    def __post_init__(self) -> None:
        if self.kind != "electricity" and self.t_co2_per_mwh is None:
            raise ValueError(f"{self.kind} has no default factor: give t_co2_per_mwh, from its supplier.")


RIDERS = Table("riders", Rider, ("rider", "consent_from"), "Each rider's periods of consent.")
RIDES = Table("rides", Ride, ("ride",), "Tickets, a row for each ride.", required=False)
TAPS = Table("taps", Tap, ("rider", "time", "direction"), "Taps in and out, a row for each.", required=False)
STOPS = Table("stops", Stop, ("line", "stop"), "The stops, a row for each line at each.", required=False)
LINES = Table("lines", Line, ("line",), "Each line's true course and direction.", required=False)
LINKS = replace(roads.LINKS, required=False)
AREAS = Table("areas", Area, ("name",), "The city's administrative area.")
CARS = Table("cars", CarClass, ("displacement",), "The city's petrol cars, by engine size.", required=False)
ENERGY = Table("energy", EnergyUse, ("use", "kind"), "The tramway's energy in a year.", required=False)
TABLES = (RIDERS, RIDES, TAPS, STOPS, LINES, LINKS, AREAS, CARS, ENERGY, DEVICES, TRACKS)
