"""Link confirmation held against the truth of simulated drives, and against real traces."""

import json
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tripseal_calc.roads.confirmation import ConfirmationParameters, RouteShape, Verdict, confirm_route
from tripseal_calc.roads.forks import StreetMap
from tripseal_calc.roads.tables import Link
from tripseal_calc.track.geodesy import distance_m
from tripseal_calc.track.model import Track
from tripseal_collector.drivelogs.reader import read_drive_log
from tripseal_protocol.recording import record
from tripseal_sim.geo import Point, offset_m
from tripseal_sim.streets import StreetDrive, course

CITIES = ("helsinki-centre.osm.pbf", "monaco.osm.gz")
DEFAULTS = ConfirmationParameters()


@dataclass
class Score:
    drives: int = 0
    deviating: int = 0
    followed_km: float = 0.0
    credited_km: float = 0.0  # of the followed
    at_turn_off_km: float = 0.0  # credited though never entered, but within the node radius of a turn-off
    wrong_km: float = 0.0  # any other link credited though never entered


def score(
    drives: Iterable[tuple[StreetDrive, RouteShape]], parameters: ConfirmationParameters = DEFAULTS
) -> Score:
    total = Score()
    for drive, shape in drives:
        results = confirm_route(shape, drive.track, parameters, drive.track.time_s[0])
        total.drives += 1
        total.deviating += drive.deviates
        total.followed_km += sum(link.length_km for link in drive.route[: drive.followed])
        credited: list[Link] = []
        for number, (link, result) in enumerate(zip(drive.route, results.links, strict=True)):
            if result.verdict is not Verdict.CREDITED:
                continue
            credited.append(link)
            if number < drive.followed:
                total.credited_km += link.length_km
            elif credited.count(link) <= drive.driven.count(link):
                continue  # the car came back to the route, and did drive it
            elif _at_a_turn_off(link, drive, parameters.node_radius_m):
                total.at_turn_off_km += link.length_km
            else:
                total.wrong_km += link.length_km
    return total


def _at_a_turn_off(link: Link, drive: StreetDrive, radius_m: float) -> bool:
    planned = set(drive.route)
    turns = [after for before, after in pairwise(drive.driven) if before in planned and after not in planned]
    return any(
        all(math.hypot(*offset_m(course(turn)[0], point)) <= radius_m for point in course(link))
        for turn in (drive.driven[drive.followed], *turns)
    )


class Trace(NamedTuple):
    name: str
    route: tuple[Link, ...]
    track: Track


def real_traces(folder: Path, links: Sequence[Link]) -> Iterator[Trace]:
    """pgMapMatch's traces. Its edges have no direction, so each takes the one that joins it to the last."""
    named = {link.link: link for link in links}
    for name, edges in json.loads((folder / "expected_edges.json").read_text()).items():
        routes: list[tuple[Link, ...]] = [()]
        for edge in edges:
            ways = [named[each] for each in (f"{edge}", f"{edge}:back") if each in named]
            routes = [
                (*so, way) for so in routes for way in ways if not so or so[-1].to_node == way.from_node
            ]
        (route,) = routes
        yield Trace(name, route, Track.of(record(read_drive_log(folder / name).samples)))


class Miss(NamedTuple):
    link: Link
    verdict: Verdict
    entry_m: float  # from the nearest fix of the whole trace
    exit_m: float


def misses(trace: Trace, street_map: StreetMap) -> list[Miss]:
    track = trace.track
    results = confirm_route(street_map.shape(trace.route, DEFAULTS), track, DEFAULTS, track.time_s[0]).links

    def nearest_m(point: Point) -> float:
        return float(np.min(distance_m(track["lat"], track["lon"], *point)))

    return [
        Miss(link, result.verdict, nearest_m(course(link)[0]), nearest_m(course(link)[-1]))
        for link, result in zip(trace.route, results, strict=True)
        if result.verdict is not Verdict.CREDITED
    ]
