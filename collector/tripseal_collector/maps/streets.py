"""GeoJSON lines as links. A feature may stand for both directions, and may lack a name, nodes or length."""

from collections.abc import Callable, Iterator
from hashlib import sha256
from pathlib import Path
from typing import Annotated
from zoneinfo import ZoneInfo

import shapely
from msgspec import UNSET, UnsetType

from tripseal_calc.framework.tables import Column, Row, Table
from tripseal_calc.roads.tables import Link
from tripseal_collector.tables.options import ReadOptions
from tripseal_collector.tables.problems import quoted
from tripseal_collector.tables.reader import read_table
from tripseal_protocol.errors import TripsealError

from .shapes import length_km, wkt
from .tags import BACKWARD_ONLY, FORWARD_ONLY

CLOSED_COST = 1_000_000  # osm2po's mark for a direction that is closed; pgRouting's is a negative cost
BOTH_WAYS = {"", "no", "false", "0", "reversible", "alternating"}


class Street(Row, frozen=True, kw_only=True):
    geometry: Annotated[str, Column("Its course", form="line")]
    link: Annotated[str | None, Column("Its name", aliases=("id",))] = None
    from_node: Annotated[str | None, Column("Where it starts", aliases=("source",))] = None
    to_node: Annotated[str | None, Column("Where it ends", aliases=("target",))] = None
    length_km: Annotated[float | None, Column("Its length", "km", above=0)] = None
    speed_limit_kmh: Annotated[float | None, Column("Its speed limit", "km/h", above=0)] = None
    oneway: Annotated[str | UnsetType | None, Column("As in OpenStreetMap")] = UNSET
    reverse_cost: Annotated[float | None, Column("As in pgRouting", aliases=("reverse_co",))] = None

    def __post_init__(self) -> None:
        if self.oneway and self.oneway.lower() not in FORWARD_ONLY | BACKWARD_ONLY | BOTH_WAYS:
            raise ValueError(
                f"oneway is {quoted(self.oneway)}. Say what it means with --value oneway:OLD=yes, no or -1."
            )

    @property
    def steps(self) -> tuple[int, ...]:
        """1 for the direction in which it is drawn, and -1 for the other."""
        if self.oneway is UNSET:
            return (1, -1) if self.reverse_cost is not None and 0 <= self.reverse_cost < CLOSED_COST else (1,)
        word = (self.oneway or "").lower()
        return (1,) if word in FORWARD_ONLY else (-1,) if word in BACKWARD_ONLY else (1, -1)


STREETS = Table("links", Street, (), "Streets as a GIS exports them")


def is_geojson(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4096).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{")


def read_streets(
    path: Path, options: ReadOptions, warn: Callable[[str], None], progress: Callable[[int], None]
) -> list[Link]:
    streets = list(read_table(path, STREETS, ZoneInfo("UTC"), options, warn, progress))
    named_nodes = all(street.from_node and street.to_node for street in streets)
    if not named_nodes:
        warn(f"{path.name}: not every line has from_node and to_node, so lines join where their ends meet.")
    if all(street.oneway is UNSET and street.reverse_cost is None for street in streets):
        warn(f"{path.name}: lines run one way, as drawn. If not, give --column oneway=… or --set oneway=no.")
    links: dict[str, Link] = {}
    for street in streets:
        for link in _links(street, named_nodes):
            if links.setdefault(link.link, link) != link:
                raise TripsealError(
                    f"{path.name}: two different lines are named {quoted(link.link)}. "
                    "Give --column link=HEADER for a property that tells them apart."
                )
    return list(links.values())


def _links(street: Street, named_nodes: bool) -> Iterator[Link]:
    points = shapely.get_coordinates(shapely.from_wkt(street.geometry))
    name = street.link or sha256(street.geometry.encode()).hexdigest()[:16]
    ends = [
        node if node and named_nodes else f"{lon:.7f},{lat:.7f}"
        for node, (lon, lat) in ((street.from_node, points[0]), (street.to_node, points[-1]))
    ]
    for step in street.steps:
        from_node, to_node = ends[::step]
        yield Link(
            link=name if step == 1 else f"{name}:back",
            from_node=from_node,
            to_node=to_node,
            length_km=street.length_km or length_km(points),
            geometry=wkt(points[::step]),
            speed_limit_kmh=street.speed_limit_kmh,
        )
