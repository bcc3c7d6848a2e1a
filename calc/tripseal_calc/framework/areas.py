"""Named areas on the map, and which of them a point lies in."""

from collections.abc import Iterable
from typing import Annotated, Generic, TypeVar

import shapely

from .tables import Column, Row


class Area(Row, frozen=True, kw_only=True):
    """A GeoJSON feature. A methodology adds the properties that it needs."""

    name: Annotated[str, Column("The area's name", aliases=("area",))]
    geometry: Annotated[str, Column("Its outline", form="area")]


A = TypeVar("A", bound=Area)


class Areas(Generic[A]):
    def __init__(self, areas: Iterable[A]) -> None:
        self._areas = sorted(areas, key=lambda area: area.name)
        self._outlines = shapely.from_wkt([area.geometry for area in self._areas])
        shapely.prepare(self._outlines)

    def at(self, lat: float, lon: float) -> list[A]:
        """By name. A point on the boundary is inside."""
        if not self._areas:
            return []
        return [self._areas[i] for i in shapely.intersects_xy(self._outlines, lon, lat).nonzero()[0]]
