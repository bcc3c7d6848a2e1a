"""A trip's track over its project's map."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from tripseal_calc.framework.equations import Passage
from tripseal_calc.track.model import Floats
from tripseal_collector.trips.model import OpenTrip
from tripseal_collector.trips.stretches import stretches

from .backdrop import Backdrop
from .frame import TOLERANCE, WIDTH, Frame, lines_of, path_of

MOST_ROAD_POINTS = 20_000
MOST_TRACK_POINTS = 4_000
MOST_MARKS = 150
MOST_LABELS = 12
MARK_CELL = 8  # marks nearer than this would hide each other


class Mark(NamedTuple):
    x: float  # in per cent, so that a mark keeps its size on a small screen
    y: float
    label: str = ""


@dataclass(frozen=True)
class TrackMap:
    width: int
    height: int
    roads: str  # this and the next five: SVG path data
    areas: str
    confirmed: str
    unconfirmed: str
    track: str
    outages: str
    roads_thinned: bool
    area_names: list[Mark]
    stops: list[Mark]
    invalid: list[Mark]
    start: Mark | None
    end: Mark | None
    scale_percent: float
    scale_label: str


def track_map(trip: OpenTrip, backdrops: Sequence[Backdrop], route: Sequence[Passage]) -> TrackMap | None:
    """None if there is neither a valid fix nor a route to draw."""
    points = np.column_stack((trip.track["lon"], trip.track["lat"]))
    links = [(link, each.lines[link.link]) for link in route for each in backdrops if link.link in each.lines]
    extent = np.concatenate([points[trip.valid], shapely.get_coordinates([shape for _, shape in links])])
    if not len(extent):
        return None
    frame = Frame.around(extent)
    placed = frame.place(points)
    lines = [placed[rows] for rows in stretches(trip)]
    near = [named for backdrop in backdrops for named in backdrop.within(frame.window)]
    stops, roads, areas = ([pair for pair in near if shapely.get_dimensions(pair[1]) == n] for n in range(3))
    outlines = frame.clipped(shape for _, shape in areas)
    streets, thinned = _streets(frame, [shape for _, shape in roads])

    def verdicts(confirmed: bool) -> str:
        return path_of(lines_of(frame.clipped(shape for link, shape in links if link.confirmed == confirmed)))

    stop_points = frame.place(shapely.get_coordinates([shape for _, shape in stops]))
    return TrackMap(
        WIDTH,
        frame.height,
        roads=path_of(streets),
        areas=path_of(lines_of(outlines)),
        confirmed=verdicts(True),
        unconfirmed=verdicts(False),
        track=path_of(_simplified(lines)),
        outages=path_of(np.array([one[-1], other[0]]) for one, other in pairwise(lines)),
        roads_thinned=thinned,
        area_names=_area_names(frame, [name for name, _ in areas], outlines),
        stops=_marks(frame, stop_points, [name for name, _ in stops]),
        invalid=_marks(frame, placed[~trip.valid]),
        start=Mark(*frame.percent(*lines[0][0])) if lines else None,
        end=Mark(*frame.percent(*lines[-1][-1])) if lines else None,
        scale_percent=frame.scale_bar[0],
        scale_label=frame.scale_bar[1],
    )


def _simplified(lines: list[Floats]) -> list[Floats]:
    tolerance = TOLERANCE
    while True:
        lines = [
            shapely.get_coordinates(
                shapely.simplify(shapely.LineString(line), tolerance, preserve_topology=False)
            )
            if len(line) > 2 and np.ptp(line, axis=0).any()
            else line[[0, -1]]
            for line in lines
        ]
        if sum(len(line) - 2 for line in lines) <= MOST_TRACK_POINTS:
            return lines
        tolerance *= 2


def _streets(frame: Frame, roads: list[shapely.Geometry]) -> tuple[list[Floats], bool]:
    """A two-way street once, and links joined into runs. Of too many, the longest runs are kept."""
    once = {shape.wkb: shape for shape in shapely.normalize(shapely.get_parts(roads))} if roads else {}
    runs = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(list(once.values()))))
    shapes = np.array(frame.clipped(runs), dtype=object)
    longest = shapes[np.argsort(-shapely.length(shapes), kind="stable")]
    kept = longest[np.cumsum(shapely.get_num_coordinates(longest)) <= MOST_ROAD_POINTS]
    return lines_of(kept), len(kept) < len(longest)


def _marks(frame: Frame, points: Floats, labels: Sequence[str] = ()) -> list[Mark]:
    inside = np.flatnonzero(((points >= 0) & (points <= (WIDTH, frame.height))).all(axis=1))
    apart = inside[np.unique(points[inside] // MARK_CELL, axis=0, return_index=True)[1]]
    spread = apart[:: len(apart) // MOST_MARKS + 1]
    return [Mark(*frame.percent(*points[row]), labels[row] if labels else "") for row in spread]


def _area_names(frame: Frame, names: list[str], outlines: list[shapely.Geometry]) -> list[Mark]:
    """Just inside the top of each of the largest, where a track is least likely to be."""
    largest = sorted(zip(names, outlines, strict=True), key=lambda pair: -shapely.area(pair[1]))[:MOST_LABELS]
    marks = []
    for name, outline in largest:
        if shapely.area(outline):
            _, top, _, bottom = shapely.bounds(outline).tolist()
            y = max(top, 0) + min(45, (bottom - top) / 2)
            across = shapely.clip_by_rect(outline, 0, y - 1, WIDTH, y + 1)
            if across.area:
                marks.append(Mark(*frame.percent(across.centroid.x, y), name))
    return marks
