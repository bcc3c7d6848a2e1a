"""What the project proponent registers (§6, §9)."""

from datetime import date
from typing import Annotated, Literal

from tripseal_calc.framework.areas import Area
from tripseal_calc.framework.common_tables import DEVICES, TRACKS
from tripseal_calc.framework.tables import Column, Row, Table
from tripseal_calc.framework.thresholds import at_most

WORKING_DAYS = 5


class Member(Row, frozen=True, kw_only=True):
    member: Annotated[str, Column("The member's identifier, i", roster="member")]
    vehicle: Annotated[str | None, Column("Their own vehicle, from the vehicles table; blank for none")]
    home_lat: Annotated[float, Column("Latitude of the residential address", "°", -90, 90)]
    home_lon: Annotated[float, Column("Its longitude", "°", -180, 180)]
    work_lat: Annotated[float, Column("Latitude of the work address", "°", -90, 90)]
    work_lon: Annotated[float, Column("Its longitude", "°", -180, 180)]
    to_work_km: Annotated[float, Column("The quickest drive to work, D", "km", maximum=1000, above=0)]
    from_work_km: Annotated[float, Column("The quickest drive home, D", "km", maximum=1000, above=0)]
    drive_minutes: Annotated[float, Column("The time to drive it alone", "min", above=0)]
    alternative_minutes: Annotated[
        float | Literal["none"] | None,
        Column("The time by transit, bicycle or foot, in its better direction; none if no way", "min", 0),
    ]
    confirmed_on: Annotated[date, Column("When the member confirmed this row; it holds from that day")]
    alone_days: Annotated[
        tuple[float, ...],
        Column("Days a week driven alone before joining, S, by season", "days", 0, 5, numbered=True),
    ]
    carpool_days: Annotated[
        tuple[float, ...],
        Column("Days a week carpooled before joining, C, by season", "days", 0, 5, numbered=True),
    ]

    def __post_init__(self) -> None:
        if not self.alone_days or len(self.alone_days) != len(self.carpool_days):
            raise ValueError("give both alone_days and carpool_days for every season")

    @property
    def overfull(self) -> bool:
        """Whether a season's days come to more than the week that Eq. 1 and 2 divide by."""
        seasons = zip(self.alone_days, self.carpool_days, strict=True)
        return not all(at_most(sum(days), WORKING_DAYS) for days in seasons)


class Vehicle(Row, frozen=True, kw_only=True):
    vehicle: Annotated[str, Column("The vehicle's name or plate", roster="vehicle")]
    vin: Annotated[str | None, Column("Its VIN; needed once it is used for carpooling")]
    kind: Annotated[
        Literal["FFV", "PHEV", "PEV"], Column("Fossil fuel (with plain hybrids), plug-in hybrid or electric")
    ]
    fuel: Annotated[Literal["gasoline", "diesel", "e85", "cng", "electric"], Column("What it runs on")]
    dongle: Annotated[str | None, Column("The identity of its OBDII dongle")] = None
    city_l_per_100km: Annotated[float | None, Column("Published, in town", "L/100 km", above=0)] = None
    highway_l_per_100km: Annotated[float | None, Column("Published, highway", "L/100 km", above=0)] = None
    city_kwh_per_100km: Annotated[float | None, Column("Published, in town", "kWh/100 km", above=0)] = None
    highway_kwh_per_100km: Annotated[float | None, Column("Published, highway", "kWh/100 km", above=0)] = None
    electric_range_km: Annotated[float | None, Column("A plug-in hybrid's range, R", "km", 0)] = None
    displacement_l: Annotated[
        float | None, Column("Engine size, to derive fuel without an air-flow sensor", "L", None, 30, 0)
    ] = None

    def __post_init__(self) -> None:
        if (self.kind == "PEV") != (self.fuel == "electric"):
            raise ValueError("a PEV's fuel is electric; for an FFV or a PHEV, name the fuel that it burns")
        needed = []
        if self.kind != "PEV":
            needed += ["city_l_per_100km", "highway_l_per_100km"]
        if self.kind != "FFV":
            needed += ["city_kwh_per_100km", "highway_kwh_per_100km"]
        if self.kind == "PHEV":
            needed += ["electric_range_km"]
        if blank := [name for name in needed if getattr(self, name) is None]:
            raise ValueError(f"kind {self.kind} needs {' and '.join(blank)}: give the published figures")
        if self.kind == "PHEV" and not self.electric_range_km:  # its baseline would be all fuel
            raise ValueError("a PHEV's electric_range_km cannot be 0: give the published range")


class CommunityArea(Area, frozen=True, kw_only=True):
    grid_kg_co2_per_kwh: Annotated[
        float | None, Column("Its grid's factor, GE, with transmission loss where known", "kg CO₂/kWh", 0, 3)
    ] = None


class ServerEnergy(Row, frozen=True, kw_only=True):
    month: Annotated[str, Column("The month", form="month")]
    energy_kwh: Annotated[float, Column("Electricity used by the carpool servers, EC", "kWh", 0)]


class ModeShare(Row, frozen=True, kw_only=True):
    area: Annotated[str, Column("The community area's name")]
    mode: Annotated[str, Column("A way to commute. Those with carpool or vanpool in the name count as one")]
    share_pct: Annotated[float, Column("Its share of commuters, M", "%", 0, 100)]


MEMBERS = Table(
    "members",
    Member,
    ("member", "confirmed_on"),
    "Each member's commute and survey. For a move, a new survey or a confirmation, add a row.",
    registration=True,
    holds_from="confirmed_on",
)
VEHICLES = Table(
    "vehicles",
    Vehicle,
    ("vehicle",),
    "Members' own vehicles, and any used only to carpool.",
    registration=True,
)
AREAS = Table("areas", CommunityArea, ("name",), "The community areas.")
SERVER_ENERGY = Table(
    "server_energy",
    ServerEnergy,
    ("month",),
    "The servers' electricity, for every month with a credited trip.",
    required=False,
)
MODE_SHARES = Table(
    "mode_shares",
    ModeShare,
    ("area", "mode"),
    "How each area commutes, from a census or the like, for the test of common practice.",
    required=False,
)
TABLES: tuple[Table[Row], ...] = (MEMBERS, VEHICLES, AREAS, SERVER_ENERGY, MODE_SHARES, DEVICES, TRACKS)
