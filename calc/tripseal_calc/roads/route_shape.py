"""A route laid out on a plane. Positions are complex numbers: metres east, and metres north times i."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Self

import msgspec
import numpy as np
import shapely
from numpy.typing import NDArray

from tripseal_calc.track.geodesy import EARTH_RADIUS_M
from tripseal_calc.track.model import Floats
from tripseal_protocol.errors import TripsealError

from .tables import Link

Places = NDArray[np.complex128]


class Fork(msgspec.Struct, frozen=True, array_like=True, gc=False):
    """A way off the route, as far as it stays in the corridor."""

    leaves: int  # the node's place in the route
    rejoins: int | None
    reach_m: float  # the furthest chainage that it passes
    streets: tuple[int, ...]


class RouteShape(msgspec.Struct, frozen=True):
    links: tuple[str, ...]
    lengths_km: tuple[float, ...]  # the table's, which are the ones credited
    centre: tuple[float, float]  # the latitude and longitude at which the plane touches the Earth
    east_m: tuple[float, ...]
    north_m: tuple[float, ...]
    nodes: tuple[int, ...]  # which point each link starts at, then the one that the last ends at
    forks: tuple[Fork, ...] = ()  # in the route's order; `StreetMap.shape` finds them
    streets: tuple[tuple[float, ...], ...] = ()  # of the forks: east and north of each point but the first

    @classmethod
    def of(cls, links: Sequence[Link]) -> Self:
        """Takes the links in driving order. One may come more than once."""
        if not links:
            raise TripsealError("A route has no links. Give at least one.")
        for before, after in pairwise(links):
            if before.to_node != after.from_node:
                raise TripsealError(
                    f"A route breaks between links {before.link!r} and {after.link!r}. "
                    "List its links in driving order, each starting at the node where the last ended."
                )
        courses = shapely.from_wkt([link.geometry for link in links])
        lon, lat = shapely.get_coordinates(courses).T
        centre = float(lat[len(lat) // 2]), float(lon[len(lon) // 2])
        places = on_plane(centre, lat, lon)
        kept = np.append(True, places[1:] != places[:-1])
        kept[-1] |= not kept[1:].any()  # a route of no length is still a line
        ends = kept.cumsum()[shapely.get_num_coordinates(courses).cumsum() - 1] - 1
        return cls(
            tuple(link.link for link in links),
            tuple(link.length_km for link in links),
            centre,
            tuple(places.real[kept].tolist()),
            tuple(places.imag[kept].tolist()),
            (0, *ends.tolist()),
        )


def on_plane(centre: tuple[float, float], lat: Floats, lon: Floats) -> Places:
    """Stereographic, so circles stay round at any latitude. The scale errs by 0.15% at 500 km."""
    sin_centre, cos_centre = math.sin(math.radians(centre[0])), math.cos(math.radians(centre[0]))
    north, east = np.radians(lat), np.radians(lon - centre[1])
    up, out = np.sin(north), np.cos(north)
    facing = out * np.cos(east)
    scale_m = 2 * EARTH_RADIUS_M / np.maximum(1 + sin_centre * up + cos_centre * facing, 1e-12)
    places: Places = scale_m * (out * np.sin(east) + 1j * (cos_centre * up - sin_centre * facing))
    return places


class Line:
    """A route's straight segments. A chainage is a distance along them from the route's start."""

    def __init__(self, route: RouteShape) -> None:
        self.points: Places = np.array(route.east_m) + 1j * np.array(route.north_m)
        steps = self.points[1:] - self.points[:-1]
        self.lengths_m: Floats = np.abs(steps)
        # Times this, an offset from a segment's start becomes metres along it, and metres to its left.
        self.turns: Places = np.exp(-1j * np.angle(steps))
        self.chainages_m: Floats = np.concatenate(([0.0], self.lengths_m.cumsum()))
        numbers = np.array(route.nodes)
        self.nodes: Places = self.points[numbers]
        self.nodes_m: Floats = self.chainages_m[numbers]
        self.length_m = float(self.chainages_m[-1])

    def beside(self, place: complex) -> tuple[Floats, Floats]:
        """For each segment, the chainage of its point nearest to `place`, and how far away that is."""
        offsets = (place - self.points[:-1]) * self.turns
        along_m = np.minimum(np.maximum(offsets.real, 0), self.lengths_m)
        return self.chainages_m[:-1] + along_m, np.abs(offsets - along_m)

    def near(self, places: Places, radius_m: float) -> NDArray[np.intp]:
        """Which of the places lie within the radius."""
        line = shapely.LineString(np.column_stack((self.points.real, self.points.imag)))
        shapely.prepare(line)
        return np.flatnonzero(shapely.dwithin(line, shapely.points(places.real, places.imag), radius_m))

    def link_at(self, chainage_m: float) -> int:
        return int(self.nodes_m[1:-1].searchsorted(chainage_m, "right"))
