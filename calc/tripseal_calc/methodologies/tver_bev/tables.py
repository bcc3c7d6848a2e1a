"""What the project developer registers and monitors (§9.2)."""

from datetime import date, datetime
from typing import Annotated, Literal

from msgspec import UNSET, UnsetType

from tripseal_calc.framework.common_tables import DEVICES, TRACKS
from tripseal_calc.framework.tables import Column, Row, Table

VehicleType = Literal["four-wheel", "motorcycle", "tricycle", "bus", "truck"]

MAX_GROUP = 1_000_000
VEHICLE = Column("The electric vehicle, from the vehicles table", aliases=("plate",))
CATEGORY = Column("The category, i, from the categories table")
YEAR = Column("The calendar year, in the common era", "", 1900, 2200)
YEARLY_KM = Column("The distance driven in the whole year", "km", 0, 1e6)


class Vehicle(Row, frozen=True, kw_only=True):
    vehicle: Annotated[str, Column("The vehicle's name or plate", roster="vehicle", aliases=("plate",))]
    category: Annotated[str, CATEGORY]
    type: Annotated[VehicleType, Column("Its type in law")]
    rating: Annotated[float, Column("Its motor's power or, for a bus or truck, its maximum load", above=0)]
    baseline_type: Annotated[VehicleType, Column("The type of the vehicle that it replaces")]
    baseline_rating: Annotated[float, Column("That vehicle's rating, in the same unit", above=0)]
    converted: Annotated[bool | None, Column("Whether it is that same vehicle, converted; blank for no")]
    baseline_retirement: Annotated[str | None, Column("The evidence that the replaced vehicle is out of use")]
    in_service_from: Annotated[date, Column("Its first day in service")]
    in_service_to: Annotated[date | None, Column("Its last day in service; blank while it runs")] = None
    conversion_approval: Annotated[str | UnsetType | None, Column("A conversion's legal approval")] = UNSET
    registered: Annotated[
        int | None, Column("For a group of like vehicles that are not monitored, how many", "", 1, MAX_GROUP)
    ] = None

    def __post_init__(self) -> None:
        if self.in_service_to and self.in_service_to < self.in_service_from:
            raise ValueError("in_service_to is before in_service_from: correct one of them")


class Category(Row, frozen=True, kw_only=True):
    category: Annotated[str, Column("The category's name, i")]
    fuel_per_km: Annotated[
        float | None,
        Column("The baseline's fuel, SFC or BLV; kg or m³ may stand for litres", "L/km", maximum=10, above=0),
    ]
    ncv_mj_per_unit: Annotated[
        float, Column("That fuel's net calorific value, NCV, per litre, kg or m³", "MJ/unit", 1, 150)
    ]
    data_year: Annotated[int, Column("The year of the fuel figure, in the common era", "", 1900, 2200)]
    kwh_per_km: Annotated[
        float | None, Column("The electric vehicles' sampled consumption, SEC", "kWh/km", maximum=10, above=0)
    ] = None
    fuel_from: Annotated[
        Literal["top-20", "sample"] | None, Column("How baseline_fleet fills a blank fuel_per_km")
    ] = None
    baseline_population: Annotated[
        int | None, Column("How many vehicles that sample was drawn from", minimum=1)
    ] = None
    from_year: Annotated[
        int | None, Column("The first year that this row serves; blank for always", "", 1900, 2200)
    ] = None

    def __post_init__(self) -> None:
        if (self.fuel_per_km is None) == (self.fuel_from is None):
            raise ValueError(
                "give either fuel_per_km or fuel_from (top-20 or sample), and leave the other blank"
            )
        if self.fuel_from == "sample" and self.baseline_population is None:
            raise ValueError("a sample needs baseline_population, the number of vehicles it was drawn from")


class Charge(Row, frozen=True, kw_only=True):
    charge: Annotated[str, Column("The session's or invoice's number, unique in the project")]
    vehicle: Annotated[str, VEHICLE]
    time: Annotated[datetime, Column("When charging began")]
    energy_kwh: Annotated[float, Column("The electricity drawn, EC", "kWh", 0, 1e7)]
    renewable: Annotated[bool | None, Column("Whether it came from a renewable source, not the grid")] = None


class YearlyDistance(Row, frozen=True, kw_only=True):
    vehicle: Annotated[str, VEHICLE]
    year: Annotated[int, YEAR]
    distance_km: Annotated[float | None, YEARLY_KM]


class Load(Row, frozen=True, kw_only=True):
    vehicle: Annotated[str, VEHICLE]
    year: Annotated[int, YEAR]
    route: Annotated[str, Column("The route, k")]
    load: Annotated[float, Column("Passengers or tonnes carried on it in the whole year, P", "", 0, 1e9)]
    average_km: Annotated[float, Column("How far each was carried on average, dp", "km", 0, 1e4)]


class BaselineService(Row, frozen=True, kw_only=True):
    vehicle: Annotated[str, VEHICLE]
    distance_km: Annotated[float, Column("The replaced vehicle's yearly distance, D", "km", 1, 1e6)]
    load: Annotated[float, Column("The passengers or tonnes that it carried in a year, P", above=0)]
    average_km: Annotated[float, Column("How far each was carried on average, dp", "km", above=0)]


class ComparableVehicle(Row, frozen=True, kw_only=True):
    category: Annotated[str, CATEGORY]
    vehicle: Annotated[str, Column("A combustion vehicle, or a model of one")]
    fuel_per_km: Annotated[float, Column("Its fuel, in the category's unit", "L/km", maximum=10, above=0)]
    count: Annotated[int | None, Column("For top-20, how many of the model run; blank for 1", minimum=1)] = (
        None
    )
    distance_km: Annotated[float | None, Column("The distance that each drove", "km", above=0)] = None


class SurveyedVehicle(Row, frozen=True, kw_only=True):
    category: Annotated[str, CATEGORY]
    year: Annotated[int, YEAR]
    vehicle: Annotated[str, Column("The sampled electric vehicle")]
    distance_km: Annotated[float, YEARLY_KM]
    energy_kwh: Annotated[float, Column("The electricity charged for that distance", "kWh", 0, 1e7)]

    def __post_init__(self) -> None:
        if self.distance_km and not self.energy_kwh:
            raise ValueError(
                "a vehicle that drove was charged: give energy_kwh, or 0 km if it was out of use"
            )


VEHICLES = Table("vehicles", Vehicle, ("vehicle",), "Each electric vehicle, and the one that it replaces.")
CATEGORIES = Table(
    "categories",
    Category,
    ("category", "from_year"),
    "Each category's baseline fuel and electric consumption.",
)
CHARGES = Table("charges", Charge, ("charge",), "The charging stations' records.", required=False)
DISTANCES = Table(
    "distances",
    YearlyDistance,
    ("vehicle", "year"),
    "Each vehicle's yearly distance. Where there is no row, its agents' trips give it.",
    required=False,
)
LOADS = Table(
    "loads",
    Load,
    ("vehicle", "year", "route"),
    "What each vehicle carried: for the service option, and for trucks.",
    required=False,
)
BASELINE_SERVICE = Table(
    "baseline_service",
    BaselineService,
    ("vehicle",),
    "What each replaced vehicle carried in a year: for the service option, and for trucks.",
    required=False,
)
BASELINE_FLEET = Table(
    "baseline_fleet",
    ComparableVehicle,
    ("category", "vehicle"),
    "Comparable combustion vehicles, for a category with fuel_from.",
    required=False,
)
SURVEY = Table(
    "survey",
    SurveyedVehicle,
    ("category", "year", "vehicle"),
    "A year's random sample of electric vehicles, for unmonitored groups or a blank kwh_per_km.",
    required=False,
)
TABLES: tuple[Table[Row], ...] = (
    VEHICLES,
    CATEGORIES,
    CHARGES,
    DISTANCES,
    LOADS,
    BASELINE_SERVICE,
    BASELINE_FLEET,
    SURVEY,
    DEVICES,
    TRACKS,
)
