"""The roads in an OpenStreetMap file."""

import bz2
import gzip
import re
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import count, groupby
from pathlib import Path
from typing import Any, NamedTuple

import osmium

from tripseal_collector.tables.problems import escaped
from tripseal_collector.tables.text import file_size
from tripseal_protocol.errors import TripsealError

from .tags import Direction, blocks_cars, directions

MAX_MAP_BYTES = 1 << 30
MAX_ROAD_POINTS = 5_000_000
MAX_ELEMENTS = 100_000_000
PROGRESS_EVERY_ELEMENTS = 20_000
HEAD_BYTES = 4096
SUFFIXES = ("pbf", "osm", "osm.gz", "osm.bz2")
CUT_IT = "Cut out the project's area, as with `osmium extract`."


class Way(NamedTuple):
    id: int
    nodes: list[int]
    directions: tuple[Direction, ...]


@dataclass
class Roads:
    ways: list[Way] = field(default_factory=list)
    places: dict[int, tuple[float, float]] = field(default_factory=dict)  # longitude and latitude, by node
    barriers: set[int] = field(default_factory=set)


def osm_format(path: Path) -> str | None:
    """As osmium names it. A file too damaged to tell goes by its name, so that it is refused as a map."""
    file_size(path)
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES)
    if head[4:].startswith(b"\n\tOSMHeader"):
        return "pbf"
    form = "osm"
    try:
        if head.startswith((b"\x1f\x8b", b"BZh")):
            is_bzip = head.startswith(b"BZh")
            form = "osm.bz2" if is_bzip else "osm.gz"
            with bz2.open(path) if is_bzip else gzip.open(path) as unpacked:
                head = unpacked.read(HEAD_BYTES)
    except (OSError, EOFError, zlib.error):
        head = b""
    if re.match(rb"[^\w<]*<.*?(?<=<)osm[\s>]", head.replace(b"\0", b""), re.DOTALL):
        return form
    return next((suffix for suffix in SUFFIXES if path.name.lower().endswith(f".{suffix}")), None)


def read_roads(path: Path, form: str, warn: Callable[[str], None], progress: Callable[[int], None]) -> Roads:
    """Ways first and then their nodes, so the file's order does not matter and other nodes are not held."""
    if file_size(path) > MAX_MAP_BYTES:
        raise TripsealError(f"{path.name} is over the limit of {MAX_MAP_BYTES >> 30} GiB for a map. {CUT_IT}")
    source, counter = osmium.io.File(str(path.absolute()), form), count(1)

    def counted(elements: osmium.FileProcessor) -> Iterator[Any]:
        for element, number in zip(elements, counter, strict=False):
            if number > MAX_ELEMENTS:
                raise TripsealError(f"{path.name} is over the limit of {MAX_ELEMENTS:,} elements. {CUT_IT}")
            if number % PROGRESS_EVERY_ELEMENTS == 0:
                progress(number)
            yield element

    try:
        highways = osmium.FileProcessor(source, osmium.osm.WAY).with_filter(
            osmium.filter.KeyFilter("highway")
        )
        ways = _ways(path.name, counted(highways))
        roads = _located(ways, counted(osmium.FileProcessor(source, osmium.osm.NODE)))
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        raise TripsealError(
            f"{path.name} is damaged, or not OpenStreetMap data ({escaped(str(error))}). Download it again."
        ) from None
    cut = 0
    for way in ways:
        runs = [list(run) for held, run in groupby(way.nodes, roads.places.__contains__) if held]
        roads.ways += [way._replace(nodes=run) for run in runs if len(run) > 1]
        cut += runs != [way.nodes]
    if not roads.ways:
        raise TripsealError(f"{path.name} has no road that a car may use. Export the ways with their nodes.")
    if cut:
        warn(f"{path.name}: {cut:,} roads name nodes that the file lacks. The stretches it holds are kept.")
    return roads


def _ways(name: str, highways: Iterator[osmium.osm.Way]) -> list[Way]:
    ways, points = {}, 0
    for way in highways:
        if way.visible and (allowed := directions(dict(way.tags))):
            if (points := points + len(way.nodes)) > MAX_ROAD_POINTS:
                raise TripsealError(f"{name} is over the limit of {MAX_ROAD_POINTS:,} road points. {CUT_IT}")
            ways[way.id] = Way(way.id, [ref for ref, _ in groupby(node.ref for node in way.nodes)], allowed)
    return list(ways.values())


def _located(ways: list[Way], nodes: Iterator[osmium.osm.Node]) -> Roads:
    roads = Roads()
    wanted = {node for way in ways for node in way.nodes}
    for node in nodes:
        if node.id in wanted and (place := node.location).valid():
            roads.places[node.id] = place.lon, place.lat
            if "barrier" in node.tags and blocks_cars(dict(node.tags)):
                roads.barriers.add(node.id)
    return roads
