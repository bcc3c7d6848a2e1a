"""What a methodology can tell an app before a trip."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic

import msgspec

from tripseal_protocol.errors import TripsealError

from .inputs import Inputs
from .project import P
from .tables import Row, Table


class Place(msgspec.Struct, frozen=True):
    lat: float
    lon: float


class Unadvisable(TripsealError):
    """A sound request with no answer. Only its reason is printed, since the rest may hold a position."""

    def __init__(
        self, reason: str, detail: str, route: str | None = None, place: Place | None = None
    ) -> None:
        super().__init__(reason)
        self.reason, self.detail, self.route, self.place = reason, detail, route, place


@dataclass(frozen=True, kw_only=True)
class Adviser(Generic[P]):
    """`build` reads all that it needs at once. What it returns is then called from many threads."""

    request: type[msgspec.Struct]
    reply: type[msgspec.Struct]
    tables: tuple[Table[Row], ...]  # it is built again when one of these changes, or the configuration
    build: Callable[[Inputs[P]], Callable[[Any], msgspec.Struct]]
