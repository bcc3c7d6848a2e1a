"""A project's roads, lines, areas and stops, found by what its tables declare."""

from collections.abc import Callable, Sequence
from typing import Any

import shapely

from tripseal_calc.framework.common_tables import TRACKS
from tripseal_calc.framework.tables import Table


class Backdrop:
    def __init__(self, tables: Sequence[Table[Any]], rows: Callable[[Table[Any]], Sequence[Any]]) -> None:
        self._named: list[tuple[str, shapely.Geometry]] = []
        for table in tables:
            fields = {field.name for field in table.fields}
            if "geometry" in fields:
                drawn = [row for row in rows(table) if row.geometry]
                shapes = list(shapely.from_wkt([row.geometry for row in drawn]))
            elif {"lat", "lon"} <= fields and table is not TRACKS:
                drawn = list(rows(table))
                shapes = [shapely.Point(row.lon, row.lat) for row in drawn]
            else:
                continue
            names = (getattr(row, "name", None) or getattr(row, table.key[0]) for row in drawn)
            self._named += zip(names, shapes, strict=True)
        self._index = shapely.STRtree([shape for _, shape in self._named])
        self.lines = {name: shape for name, shape in self._named if shapely.get_dimensions(shape) == 1}

    def within(self, window: shapely.Geometry) -> list[tuple[str, shapely.Geometry]]:
        return [self._named[index] for index in sorted(self._index.query(window, "intersects"))]
