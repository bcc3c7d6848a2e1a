"""A planned route, however it was given, as links of the network."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import msgspec

from tripseal_calc.roads.forks import StreetMap
from tripseal_calc.roads.laying import Line, Streets
from tripseal_calc.roads.tables import Link
from tripseal_protocol.errors import TripsealError
from tripseal_protocol.plans import PlannedRoute


class Route(msgspec.Struct, frozen=True, gc=False):
    name: str
    prompted: bool
    links: tuple[str, ...]
    lengths_km: tuple[float, ...]  # the table's
    predicted_kmh: tuple[float, ...]  # for each link; empty where the platform predicted none


class Roads:
    """The `links` table. Its map index is built only when a line has to be laid."""

    def __init__(self, links: Sequence[Link]) -> None:
        self.links = tuple(links)
        self.by_id = {link.link: link for link in self.links}

    @cached_property
    def streets(self) -> Streets:
        return Streets.of(self.links)

    @cached_property
    def street_map(self) -> StreetMap:
        return StreetMap(self.links)

    def planned(self, route: PlannedRoute) -> Route:
        return self.resolve(route.route, route.prompted, route.links, route.line(), route.predicted_kmh)

    def resolve(
        self, name: str, prompted: bool, links: tuple[str, ...], line: Line, predicted_kmh: tuple[float, ...]
    ) -> Route:
        """From links, or else a line. Raises OffNetwork with the place, or another TripsealError."""
        if not links:
            laid = self.streets.lay(line)
            links, predicted_kmh = laid.links, laid.speeds_kmh(predicted_kmh) if predicted_kmh else ()
        known = [link for each in links if (link := self.by_id.get(each))]
        if len(known) < len(links) or any(a.to_node != b.from_node for a, b in pairwise(known)):
            self.streets.check(links)
        lengths_km = tuple(link.length_km for link in known)
        if not any(lengths_km):
            raise TripsealError("Its links have no length. Correct length_km in the links table.")
        return Route(name, prompted, links, lengths_km, predicted_kmh)
