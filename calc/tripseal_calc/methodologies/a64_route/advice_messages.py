"""What a navigation app asks, and what it is told."""

from typing import Annotated, Literal

import msgspec
from msgspec import Meta

from tripseal_protocol.fields import Name, TimeMs
from tripseal_protocol.plans import MAX_ROUTES, MAX_STEPS, Kmh, LonLat, PlannedRoute, Polyline, Routes

Position = Annotated[tuple[float, ...], Meta(min_length=2, max_length=4)]  # a height is ignored


class LineString(msgspec.Struct, frozen=True, tag=True):
    coordinates: Annotated[tuple[Position, ...], Meta(min_length=2, max_length=MAX_STEPS + 1)]

    def __post_init__(self) -> None:
        if any(abs(lon) > 180 or abs(lat) > 90 for lon, lat, *_ in self.coordinates):
            raise ValueError("coordinates are degrees, with the longitude first")


class Feature(msgspec.Struct, frozen=True, tag=True):
    geometry: LineString


class Candidate(msgspec.Struct, frozen=True):
    """Given in exactly one way, with a speed for each link, or for each segment of its line."""

    route: Name
    predicted_kmh: Annotated[tuple[Kmh, ...], Meta(min_length=1, max_length=MAX_STEPS)]
    links: tuple[Name, ...] = ()
    polyline: Polyline | None = None
    precision: Literal[5, 6] = 5
    coordinates: tuple[LonLat, ...] = ()
    geometry: LineString | Feature | Polyline | None = None  # as OSRM returns it

    def __post_init__(self) -> None:
        if sum(map(bool, (self.links, self.polyline, self.coordinates, self.geometry))) != 1:
            raise ValueError("a route needs exactly one of links, polyline, coordinates and geometry")
        self.planned()

    def planned(self) -> PlannedRoute:
        shape = self.geometry.geometry if isinstance(self.geometry, Feature) else self.geometry
        polyline = shape if isinstance(shape, str) else self.polyline
        points = shape.coordinates if isinstance(shape, LineString) else self.coordinates
        line = tuple((point[0], point[1]) for point in points)
        return PlannedRoute(self.route, False, self.predicted_kmh, self.links, polyline, self.precision, line)


class RouteQuestion(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """The routes of one navigation planning scheme. A reroute is another scheme."""

    scheme: Name
    departure_ms: TimeMs
    routes: Annotated[tuple[Candidate, ...], Meta(min_length=1, max_length=MAX_ROUTES)]
    origin_zone: Name | None = None
    destination_zone: Name | None = None

    def __post_init__(self) -> None:
        if len({each.route for each in self.routes}) < len(self.routes):
            raise ValueError("give each route a different name")


class LinkEstimate(msgspec.Struct, frozen=True, gc=False):
    link: str
    length_km: float
    predicted_kmh: float
    tco2_per_km: float
    reached_ms: int | None  # null after a link on which the traffic stands still


class RouteEstimate(msgspec.Struct, frozen=True):
    route: str
    distance_km: float
    tco2: float
    arrival_ms: int | None
    links: list[LinkEstimate]


class EquationUsed(msgspec.Struct, frozen=True):
    clause: str
    formula: str
    unit: str


class AdvisedPlan(msgspec.Struct, frozen=True, omit_defaults=True):
    """The body for the agent's POST /v1/plans."""

    scheme: Name
    routes: Routes
    origin_zone: Name | None = None
    destination_zone: Name | None = None


class RouteAdvice(msgspec.Struct, frozen=True):
    """`lowest` names every route that ties. The plan prompts the first of them."""

    lowest: list[str]
    routes: list[RouteEstimate]
    plan: AdvisedPlan
    data_year: int
    equations: list[EquationUsed]
    warnings: list[str]
