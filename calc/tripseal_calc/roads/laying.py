"""A route as a navigation app gives it, laid onto the network's links."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import ClassVar

import numpy as np

from tripseal_calc.track import geodesy
from tripseal_calc.track.model import Floats
from tripseal_calc.track.series import Rows
from tripseal_protocol.errors import TripsealError

from .drive_path import DrivePath
from .network import in_space_m
from .street_index import StreetIndex, dot, norm, spaced, subdivided
from .tables import Link
from .trellis import Model, chains

MAX_LINE_KM = 2000
VERTEX_RADIUS_M = 10.0
# Simplifying keeps vertices on the road and cuts the bends between, the more the larger the route.
SEGMENT_RADIUS_M = 20.0, 100.0
SEGMENT_RADIUS_PER_EXTENT = 1 / 400
VERTEX_SPACING_M = 4.0
END_SLACK_M = 5.0
SAME_NODE_M = 2.0
MODEL = Model(detour_m=2, drift_m=1.5, turn_cost=4, beam=30, stretch=2, slack_m=30)

Line = Sequence[Sequence[float]]  # longitude and latitude; a height is ignored


class OffNetwork(TripsealError):
    """Holds a position: show it to whoever sent the line, and keep it out of logs."""

    def __init__(self, lon: float, lat: float, segment: int, advice: str) -> None:
        super().__init__(lon, lat, segment, advice)
        self.lon, self.lat = lon, lat
        self.segment = segment  # from 0
        self.advice = advice

    def __str__(self) -> str:
        place = f"latitude {self.lat:.6f}, longitude {self.lon:.6f}"
        return f"The line leaves the road network at {place} (segment {self.segment + 1}). {self.advice}"


@dataclass(frozen=True, eq=False)
class Laid:
    links: tuple[str, ...]  # each leads to the next
    _vertices_m: Floats  # along the line
    _spans_m: Floats  # where on the line each link starts and ends

    def speeds_kmh(self, segment_kmh: Sequence[float]) -> tuple[float, ...]:
        """For each link, the length of its stretch of the line over the time that the stretch takes."""
        vertices_m, speeds = self._vertices_m, np.array(segment_kmh, dtype=np.float64)
        if len(speeds) != len(vertices_m) - 1:
            raise TripsealError(
                f"There are {len(speeds)} speeds for {len(vertices_m) - 1} line segments. Give one for each."
            )
        lengths_m, halted = np.diff(vertices_m), speeds <= 0

        def over_links(per_segment: Floats) -> Floats:
            totals = np.interp(self._spans_m, vertices_m, np.append(0, per_segment.cumsum()))
            sums: Floats = totals[:, 1] - totals[:, 0]
            return sums

        time = over_links(lengths_m / np.where(halted, np.inf, speeds))
        time[over_links(lengths_m * halted) > 0] = np.inf
        return tuple((over_links(lengths_m) / time).round(6).tolist())


class Streets:
    _latest: ClassVar["Streets | None"] = None

    def __init__(self, links: Sequence[Link]) -> None:
        self.links = tuple(links)
        self.by_id = {link.link: link for link in self.links}
        self.index = StreetIndex(self.links)

    @classmethod
    def of(cls, links: Sequence[Link]) -> "Streets":
        """Built again only when the links differ from the last call's. Quickest given the same tuple."""
        latest, links = cls._latest, tuple(links)
        if latest is None or (latest.links is not links and latest.links != links):
            latest = cls._latest = cls(links)
        return latest

    def check(self, link_ids: Sequence[str]) -> None:
        """Raises TripsealError unless every link is known and leads to the next."""
        for name in link_ids:
            if name not in self.by_id:
                raise TripsealError(f"Link {name!r} is not in the links table. Import the map that holds it.")
        for before, after in pairwise(self.by_id[name] for name in link_ids):
            if before.to_node != after.from_node:
                raise TripsealError(
                    f"Link {before.link!r} does not lead to {after.link!r}. "
                    "List every link of the route, in the order and direction of driving."
                )

    def lay(self, line: Line) -> Laid:
        """The links that the line runs along from end to end. Raises OffNetwork, or another TripsealError."""
        lon, lat = _coordinates(line)
        if not self.links:
            raise TripsealError("There are no links to lay the line on. Import a road map first.")
        if not self._on_street(lon[:1], lat[:1]):
            raise OffNetwork(float(lon[0]), float(lat[0]), 0, self._advice_at_start(lon, lat))
        vertices_m = np.append(0, geodesy.steps_m(lat, lon).cumsum())
        path, line_m = self._follow(lon, lat, vertices_m)

        lengths_m, at_m = np.diff(path.bounds_m), np.maximum.accumulate(path.at_m)
        slack_m = np.minimum(END_SLACK_M, lengths_m / 8)
        whole = (path.bounds_m[:-1] >= at_m[0] - slack_m) & (path.bounds_m[1:] <= at_m[-1] + slack_m)
        legs = np.flatnonzero(whole & path.uncut)
        if not len(legs):
            raise TripsealError("The line covers no link from end to end. Send a longer route.")
        nodes_m = np.interp(path.bounds_m, at_m, line_m)
        spans_m = _spans_m(np.column_stack((nodes_m[legs], nodes_m[legs + 1])), vertices_m)
        return Laid(tuple(self.links[number].link for number in path.links[legs]), vertices_m, spans_m)

    def _follow(self, lon: Floats, lat: Floats, vertices_m: Floats) -> tuple[DrivePath, Floats]:
        """The path, and where on the line each of its points lies."""
        vertices = in_space_m(lat, lon)
        if vertices_m[-1] == 0:
            raise TripsealError("The line has no length. Send a route between two places.")
        if vertices_m[-1] > MAX_LINE_KM * 1000:
            stray = self._first_off_street(lon, lat)
            if stray is None:
                raise TripsealError(f"The line is over {MAX_LINE_KM} km long. Send it as shorter routes.")
            advice = "The point after it is on no link. Check that point, or import a larger map."
            raise OffNetwork(float(lon[stray - 1]), float(lat[stray - 1]), stray - 1, advice)
        extent_m = norm(vertices - vertices[0]).max()
        segment_radius_m = float(np.clip(extent_m * SEGMENT_RADIUS_PER_EXTENT, *SEGMENT_RADIUS_M))
        kept = np.union1d(spaced(vertices, VERTEX_SPACING_M), _turning_back(vertices))
        points, rank = subdivided(vertices[kept], np.diff(vertices_m[kept]), segment_radius_m)
        line_m = np.interp(rank, np.arange(len(kept)), vertices_m[kept])
        radius_m = np.where(rank % 1 == 0, VERTEX_RADIUS_M, segment_radius_m)

        chain = next(chains(self.index, points, radius_m, radius_m / 3, MODEL))
        followed = len(chain)
        if followed > 1:
            path = DrivePath.best(self.index, chain, END_SLACK_M)
            lost_m = path.lost_ground_m()
            if (backwards := np.flatnonzero(lost_m > radius_m[:followed])).size:
                followed = int(np.flatnonzero(lost_m[: backwards[0]] == 0)[-1]) + 1
            elif followed == len(points):
                return path, line_m
        if len(self.index.near(points[followed : followed + 1], radius_m[followed : followed + 1]).link):
            advice = "It runs against a one-way street, or between roads that do not join."
        else:
            advice = "No link lies along it from there."
        advice += " Send the full geometry (overview=full in OSRM), and route on the map that was imported."
        x, y, z = points[followed - 1]
        place = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]).round(7).tolist()
        segment = int(vertices_m.searchsorted(line_m[followed - 1], "right")) - 1
        raise OffNetwork(place[0], place[1], segment, advice)

    def _first_off_street(self, lon: Floats, lat: Floats) -> int | None:
        near = self.index.near(in_space_m(lat, lon), np.full(len(lon), VERTEX_RADIUS_M))
        return next(iter(np.setdiff1d(np.arange(len(lon)), near.point).tolist()), None)

    def _on_street(self, lon: Floats, lat: Floats) -> bool:
        return self._first_off_street(lon, lat) is None

    def _advice_at_start(self, lon: Floats, lat: Floats) -> str:
        lon, lat = lon[:2], lat[:2]
        if self._on_street(lat, lon):
            return "Its coordinates seem swapped: GeoJSON has the longitude first, a polyline the latitude."
        if self._on_street(lon / 10, lat / 10):
            return "It fits at a tenth of its coordinates: set precision to 6, as Valhalla's polylines need."
        if self._on_street(lon * 10, lat * 10):
            return "It fits at ten times its coordinates: set precision to 5, as OSRM's polylines need."
        return f"No link lies within {VERTEX_RADIUS_M:g} m of its start. Import a map that covers the route."


def _coordinates(line: Line) -> tuple[Floats, Floats]:
    if len(line) < 2 or any(len(point) < 2 for point in line):
        raise TripsealError("A line needs two points or more, each a longitude and a latitude.")
    lon, lat = np.array([point[:2] for point in line], dtype=np.float64).T
    if not np.isfinite(lon + lat).all():
        raise TripsealError("The line has a coordinate that is not a number. Send degrees.")
    return lon, lat


def _turning_back(vertices: Floats) -> Rows:
    """The vertices at which a line makes a U-turn, unless its steps are as small as rounding makes them."""
    steps = np.diff(vertices, axis=0)
    return np.flatnonzero(dot(steps[:-1], steps[1:]) < -(SAME_NODE_M**2)) + 1


def _spans_m(spans_m: Floats, vertices_m: Floats) -> Floats:
    """A vertex next to a node is that node, so that rounding carries no speed over into the next link."""
    nearest = np.rint(np.interp(spans_m, vertices_m, np.arange(len(vertices_m)))).astype(np.intp)
    close = np.abs(vertices_m[nearest] - spans_m) <= np.minimum(SAME_NODE_M, np.diff(spans_m) / 2.5)
    spans_m = np.where(close, vertices_m[nearest], spans_m)
    # A link that takes up none of the line has the speed of the place where it lies.
    widened: Floats = spans_m + (np.diff(spans_m) < 0.01) * np.array([-0.01, 0.01])
    return widened
