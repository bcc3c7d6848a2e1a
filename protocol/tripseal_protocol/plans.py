"""A navigation plan: the routes that an app offered, the speeds it predicted, and the one it prompted."""

from typing import Annotated, Literal

import msgspec
from msgspec import Meta

from .fields import Name, TimeMs

MAX_ROUTES = 16
MAX_STEPS = 20_000  # links or line segments in a route
MAX_PLAN_BYTES = 512 * 2**10  # as JSON

Kmh = Annotated[float, Meta(ge=0, le=400)]
LonLat = tuple[Annotated[float, Meta(ge=-180, le=180)], Annotated[float, Meta(ge=-90, le=90)]]
Polyline = Annotated[str, Meta(max_length=12 * (MAX_STEPS + 1), pattern=r"\A[?-~]+\Z")]


class PlannedRoute(msgspec.Struct, frozen=True, omit_defaults=True):
    """Given in exactly one way, with a speed for each link, or for each segment of its line."""

    route: Name
    prompted: bool
    predicted_kmh: Annotated[tuple[Kmh, ...], Meta(min_length=1, max_length=MAX_STEPS)]
    links: tuple[Name, ...] = ()
    polyline: Polyline | None = None
    precision: Literal[5, 6] = 5  # the polyline's decimals: 5 from OSRM, 6 from Valhalla
    coordinates: tuple[LonLat, ...] = ()  # of a GeoJSON LineString

    def __post_init__(self) -> None:
        if [bool(self.links), self.polyline is not None, bool(self.coordinates)].count(True) != 1:
            raise ValueError("a route needs exactly one of links, polyline and coordinates")
        steps, kind = (len(self.links), "links") if self.links else (len(self.line()) - 1, "line segments")
        if len(self.predicted_kmh) != steps:
            raise ValueError(f"predicted_kmh has {len(self.predicted_kmh)} speeds for {steps} {kind}")

    def line(self) -> tuple[LonLat, ...]:
        """Empty for a route given as links."""
        return self.coordinates if self.polyline is None else decode_polyline(self.polyline, self.precision)


Routes = Annotated[tuple[PlannedRoute, ...], Meta(min_length=1, max_length=MAX_ROUTES)]


class Plan(msgspec.Struct, frozen=True, omit_defaults=True):
    """A reroute is another plan, with a scheme of its own."""

    scheme: Name
    time_ms: TimeMs  # when the agent was given it
    routes: Routes
    origin_zone: Name | None = None
    destination_zone: Name | None = None

    def __post_init__(self) -> None:
        if len({each.route for each in self.routes}) < len(self.routes):
            raise ValueError("each route of a plan needs a name of its own")


def decode_polyline(text: str, precision: int) -> tuple[LonLat, ...]:
    """Google's encoded polyline, as (longitude, latitude). Raises ValueError."""
    totals, count, number, shift = [0, 0], 0, 0, 0
    points = []
    for character in text:
        bits = ord(character) - 63
        number, shift = number | (bits & 31) << shift, shift + 5
        if not 0 <= bits < 64 or shift > 35:
            raise ValueError("the polyline is damaged")
        if bits < 32:
            totals[count % 2] += ~(number >> 1) if number & 1 else number >> 1
            count, number, shift = count + 1, 0, 0
            if count % 2 == 0:
                points.append((totals[1] / 10**precision, totals[0] / 10**precision))
    if shift or count % 2:
        raise ValueError("the polyline is cut short")
    if any(abs(lon) > 180 or abs(lat) > 90 for lon, lat in points):
        raise ValueError(f"the polyline leaves the Earth at precision {precision}; Valhalla's need 6")
    return tuple(points)
