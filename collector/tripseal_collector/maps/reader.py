"""A road network, from whichever kind of file holds it."""

from collections.abc import Callable
from pathlib import Path

from tripseal_calc.roads.tables import Link
from tripseal_collector.tables.options import ReadOptions

from .islands import without_islands
from .junctions import links_of
from .osm import osm_format, read_roads
from .streets import read_streets


def read_links(
    path: Path,
    options: ReadOptions | None = None,
    warn: Callable[[str], None] = lambda _: None,
    progress: Callable[[int], None] = lambda _: None,
) -> list[Link]:
    """The directed links that a car may drive. `options` apply to GeoJSON alone."""
    form = osm_format(path)
    if form is None:
        return read_streets(path, options or ReadOptions(), warn, progress)
    roads = read_roads(path, form, warn, progress)
    links = links_of(roads)
    kept = without_islands(links)
    if len(kept) < len(links):
        warn(
            f"{path.name}: left out {len(links) - len(kept):,} of {len(links):,} links, which a car cannot "
            "both reach from the main network and leave again."
        )
    return kept
