"""A map's window on the world, and paths within it."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import cos, floor, log10, radians
from typing import Self

import numpy as np
import shapely

from tripseal_calc.track.model import Floats

WIDTH = 1000
HEIGHTS = 640, 800  # least and most
MARGIN = 0.1  # of each side
LEAST_SPAN_M = 400
METRES_PER_DEGREE = 111_195
TOLERANCE = 0.7  # in the map's units: less than a pixel


@dataclass(frozen=True)
class Frame:
    """Equirectangular about its centre, which is true enough for a drive."""

    lon: float
    lat: float
    metres_per_unit: float
    height: int

    @classmethod
    def around(cls, points: Floats) -> Self:
        """Of rows of longitude and latitude, which may lie either side of the antimeridian."""
        lon = points[0, 0] + _wrapped(points[:, 0] - points[0, 0])
        lat = float(points[:, 1].max() + points[:, 1].min()) / 2
        wide_m = max(float(np.ptp(lon)) * _east_m(lat), LEAST_SPAN_M)
        tall_m = max(float(np.ptp(points[:, 1])) * METRES_PER_DEGREE, LEAST_SPAN_M / 2)
        height = round(min(max(WIDTH * tall_m / wide_m, HEIGHTS[0]), HEIGHTS[1]))
        scale = max(wide_m / WIDTH, tall_m / height) / (1 - 2 * MARGIN)
        return cls(float(lon.max() + lon.min()) / 2, lat, scale, height)

    def place(self, points: Floats) -> Floats:
        x = _wrapped(points[:, 0] - self.lon) * _east_m(self.lat) / self.metres_per_unit
        y = (self.lat - points[:, 1]) * METRES_PER_DEGREE / self.metres_per_unit
        return np.column_stack((x + WIDTH / 2, y + self.height / 2))

    def percent(self, x: float, y: float) -> tuple[float, float]:
        return round(100 * x / WIDTH, 2), round(100 * y / self.height, 2)

    @property
    def window(self) -> shapely.Geometry:
        """In degrees, and repeated a turn to each side."""
        across = WIDTH / 2 * self.metres_per_unit / _east_m(self.lat)
        up = self.height / 2 * self.metres_per_unit / METRES_PER_DEGREE
        centres = (self.lon + turn for turn in (-360, 0, 360))
        return shapely.union_all(
            [shapely.box(x - across, self.lat - up, x + across, self.lat + up) for x in centres]
        )

    def clipped(self, shapes: Iterable[shapely.Geometry]) -> list[shapely.Geometry]:
        """In the map's units, simplified, and cut off just outside its edge."""
        placed = shapely.transform(np.array(list(shapes), dtype=object), self.place)
        inside = shapely.clip_by_rect(placed, -10, -10, WIDTH + 10, self.height + 10)
        return list(shapely.simplify(inside, TOLERANCE))

    @property
    def scale_bar(self) -> tuple[float, str]:
        """A round length: its percentage of the width, and its label."""
        most_m = WIDTH / 4 * self.metres_per_unit
        power = 10 ** floor(log10(most_m))
        metres = max(step * power for step in (1, 2, 5) if step * power <= most_m)
        label = f"{metres / 1000:,g} km" if metres >= 1000 else f"{metres:g} m"
        return round(100 * metres / self.metres_per_unit / WIDTH, 2), label


def path_of(lines: Iterable[Floats]) -> str:
    """Whole units and relative steps keep it short. A lone point becomes a dot."""
    commands = []
    for line in lines:
        points = np.rint(line).astype(int)
        steps = " ".join(f"{dx} {dy}" for dx, dy in np.diff(points, axis=0).tolist() if dx or dy)
        commands.append(f"M{points[0, 0]} {points[0, 1]}l{steps or '0 0'}")
    return "".join(commands)


def lines_of(shapes: Iterable[shapely.Geometry]) -> list[Floats]:
    """Each line, and each ring of each area."""
    parts = shapely.get_parts(np.array(list(shapes), dtype=object))
    lines = [*parts[shapely.get_dimensions(parts) == 1], *shapely.get_rings(parts)]
    return [shapely.get_coordinates(line) for line in lines if not line.is_empty]


def _wrapped(degrees: Floats) -> Floats:
    return (degrees + 180) % 360 - 180


def _east_m(lat: float) -> float:
    return METRES_PER_DEGREE * max(cos(radians(lat)), 0.01)
