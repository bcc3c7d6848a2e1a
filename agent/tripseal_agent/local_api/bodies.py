"""What apps send. An unknown field is refused, since a misspelt one would silently do something else."""

from typing import Annotated

import msgspec
from msgspec import Meta

from tripseal_protocol.fields import Name, TimeMs
from tripseal_protocol.plans import Routes
from tripseal_protocol.ride_token import RideToken

MAX_FIXES = 7_200
MAX_PAUSE_S = 366 * 86_400

_Size = Annotated[float, Meta(ge=0, le=1e6)]


class _Body(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    pass


class FixBody(_Body, frozen=True):
    time_ms: TimeMs
    lat: Annotated[float, Meta(ge=-90, le=90)]
    lon: Annotated[float, Meta(ge=-180, le=180)]
    speed_kmh: Annotated[float, Meta(ge=0, le=1_500)] | None = None
    error_m: _Size | None = None
    hdop: _Size | None = None
    satellites: Annotated[int, Meta(ge=0, le=255)] | None = None


class FixesBody(_Body, frozen=True):
    fixes: Annotated[list[FixBody], Meta(max_length=MAX_FIXES)]


class SightingBody(_Body, frozen=True):
    dongle: Name


class RideBody(_Body, frozen=True):
    token: RideToken


class PlanBody(_Body, frozen=True):
    scheme: Name
    routes: Routes
    origin_zone: Name | None = None
    destination_zone: Name | None = None

    def __post_init__(self) -> None:
        if sum(route.prompted for route in self.routes) != 1:
            raise ValueError("exactly one route must be prompted")
        if len({route.route for route in self.routes}) < len(self.routes):
            raise ValueError("give each route a different name")


class PauseBody(_Body, frozen=True):
    for_s: Annotated[float, Meta(gt=0, le=MAX_PAUSE_S)] | None = None
