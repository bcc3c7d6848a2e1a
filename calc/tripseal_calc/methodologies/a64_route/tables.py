"""What the navigation platform and the authorities supply (§14, §15)."""

from datetime import datetime
from typing import Annotated, Literal

from msgspec import UNSET, UnsetType

from tripseal_calc.framework.common_tables import DEVICES, TRACKS
from tripseal_calc.framework.tables import Column, Row, Table
from tripseal_calc.roads.tables import LINKS
from tripseal_protocol.plans import MAX_STEPS, decode_polyline

DisplacementClass = Literal["0-1.0", "1.0-1.6", "1.6-2.0", "2.0+"]
AgeClass = Literal["0-6", "7-10", "11+"]

YEAR = Column("The calendar year", "", 1900, 2200)
DISPLACEMENT = Column("The engine's displacement, or any within its class", "L", maximum=20, above=0)


class Vehicle(Row, frozen=True, kw_only=True):
    vehicle: Annotated[str, Column("The vehicle's name or plate", roster="vehicle", aliases=("plate",))]
    fuel: Annotated[str | None, Column("Its only fuel, as registered. Only gasoline (or petrol) earns")]
    rights_agreement: Annotated[
        str | UnsetType | None, Column("The driver's agreement that cedes the reductions")
    ] = UNSET
    registered_in: Annotated[str | UnsetType | None, Column("The city where it is registered")] = UNSET


class SchemeRoute(Row, frozen=True, kw_only=True):
    scheme: Annotated[str, Column("The navigation planning scheme's name")]
    device: Annotated[str, Column("The device that navigated")]
    departed_at: Annotated[datetime, Column("When the vehicle set off, or was rerouted")]
    route: Annotated[str, Column("The route's name within the scheme")]
    prompted: Annotated[bool, Column("Whether it was prompted as the low-carbon route")]
    links: Annotated[tuple[str, ...] | None, Column("Its links, in order")] = None
    predicted_kmh: Annotated[
        tuple[float, ...] | None,
        Column("The predicted speed on each link, or each segment of the line", "km/h", 0, 400),
    ]
    polyline: Annotated[str | None, Column("Instead of links, its course as an encoded polyline")] = None
    precision: Annotated[
        int | None, Column("The polyline's decimals: 5 (OSRM; the default) or 6 (Valhalla)", "", 5, 6)
    ] = None
    line: Annotated[str | None, Column("Instead of links, its course as a line", form="line")] = None
    origin_zone: Annotated[str | None, Column("The sub-region where the trip starts")] = None
    destination_zone: Annotated[str | None, Column("The sub-region where it ends")] = None

    def __post_init__(self) -> None:
        if not 1970 < self.departed_at.year < 2199:
            raise ValueError("departed_at must lie between 1971 and 2198. Check how the dates are written.")
        if [bool(self.links), bool(self.polyline), bool(self.line)].count(True) != 1:
            raise ValueError("give the route in exactly one of links, polyline and line.")
        if self.polyline:
            steps = len(decode_polyline(self.polyline, self.precision or 5)) - 1
        else:
            steps = self.line.count(",") if self.line else len(self.links or ())
        if not 0 < steps <= MAX_STEPS:
            raise ValueError(f"a route takes from 1 to {MAX_STEPS:,} links or line segments.")
        if self.predicted_kmh and len(self.predicted_kmh) != steps:
            kind = "links" if self.links else "line segments"
            raise ValueError(
                f"predicted_kmh has {len(self.predicted_kmh)} speeds for {steps} {kind}. Give one for each."
            )


class LinkSpeed(Row, frozen=True, kw_only=True):
    link: Annotated[str, Column("The link, from the links table")]
    interval_start: Annotated[datetime, Column("When the five minutes begin: at :00, :05 and so on")]
    speed_kmh: Annotated[float | None, Column("The average speed observed; blank if none", "km/h", 0, 400)]


class FuelRating(Row, frozen=True, kw_only=True):
    year: Annotated[int, Column("The year of publication", "", 1900, 2200)]
    displacement_l: Annotated[float, DISPLACEMENT]
    cycle: Annotated[str, Column("The test cycle: WLTC, or one that to_wltc converts")]
    l_per_100km: Annotated[float, Column("The combined fuel consumption", "L/100 km", maximum=100, above=0)]
    variants: Annotated[int, Column("How many petrol model variants have that rating", "", 0, 1e9)]


class Stock(Row, frozen=True, kw_only=True):
    year: Annotated[int, YEAR]
    displacement_l: Annotated[float, DISPLACEMENT]
    age_years: Annotated[
        int | None, Column("Their age in completed years; if blank, registrations gives it", "", 0, 200)
    ] = None
    vehicles: Annotated[int, Column("How many such petrol cars are in use in the city", "", 0, 1e10)]


class Registration(Row, frozen=True, kw_only=True):
    year: Annotated[int, YEAR]
    displacement_l: Annotated[float, DISPLACEMENT]
    vehicles: Annotated[int, Column("How many such petrol cars were newly registered", "", 0, 1e10)]


class SpeedFactor(Row, frozen=True, kw_only=True):
    displacement_class: Annotated[DisplacementClass, Column("The engines' class, k, in litres")]
    age_class: Annotated[AgeClass, Column("The vehicles' class, t, in years")]
    speed_kmh: Annotated[float, Column("The average speed", "km/h", 0, 400)]
    g_co2_per_km: Annotated[
        float, Column("The factor, at the upper bound of its 95% interval", "g/km", maximum=1e4, above=0)
    ]
    reference_year: Annotated[int | None, Column("The year that the factors date from", "", 1900, 2200)] = (
        None
    )


VEHICLES = Table("vehicles", Vehicle, ("vehicle",), "The vehicles that navigate.")
SCHEMES = Table(
    "schemes",
    SchemeRoute,
    ("scheme", "route"),
    "The platform's navigation plans, a row for each route. Plans in signed reports need no row.",
    required=False,
)
LINK_SPEEDS = Table(
    "link_speeds",
    LinkSpeed,
    ("link", "interval_start"),
    "Speeds that the platform observed. The fleet's own tracks fill what it lacks.",
    required=False,
)
FUEL_RATINGS = Table(
    "fuel_ratings",
    FuelRating,
    ("year", "displacement_l", "cycle", "l_per_100km"),
    "The government's published fuel consumption of petrol cars.",
)
STOCK = Table(
    "stock",
    Stock,
    ("year", "displacement_l", "age_years"),
    "The city's petrol cars. Either this or registrations is needed.",
    required=False,
)
REGISTRATIONS = Table(
    "registrations",
    Registration,
    ("year", "displacement_l"),
    "New petrol cars by year, for where the stock or its ages are unknown.",
    required=False,
)
SPEED_FACTORS = Table(
    "speed_factors",
    SpeedFactor,
    ("displacement_class", "age_class", "speed_kmh", "reference_year"),
    "CO₂ per kilometre by speed, for each category of petrol car.",
)
TABLES = (
    LINKS,
    VEHICLES,
    SCHEMES,
    LINK_SPEEDS,
    FUEL_RATINGS,
    STOCK,
    REGISTRATIONS,
    SPEED_FACTORS,
    DEVICES,
    TRACKS,
)
