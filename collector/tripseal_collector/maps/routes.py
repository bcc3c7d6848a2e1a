"""Which of a feed's routes to import."""

from collections import Counter
from typing import NamedTuple

from tripseal_collector.spelling import suggestion
from tripseal_collector.tables.problems import quoted
from tripseal_protocol.errors import TripsealError

from .feed import Feed

# GTFS's route_type, and the extended types that many European feeds use.
ROUTE_TYPES = {
    "tram": (0, *range(900, 1000)),
    "metro": (1, *range(400, 405)),
    "rail": (2, *range(100, 200)),
    "bus": (3, *range(200, 300), *range(700, 800)),
    "ferry": (4, 1000, 1200),
    "cable": (5, 6, 7, *range(1300, 1500)),
    "trolleybus": (11, 800),
    "monorail": (12, 405),
}
TYPE_NAMES = {str(number): name for name, numbers in ROUTE_TYPES.items() for number in numbers}


class Choice(NamedTuple):
    """A route is taken if either names it. With neither, the trams are."""

    routes: tuple[str, ...] = ()
    types: tuple[str, ...] = ()


def chosen_routes(feed: Feed, choice: Choice) -> dict[str, str]:
    """Line names by route_id: the short name, unless that could mean another route too."""
    rows = feed.rows("routes.txt", ("route_id", "route_type"), ("route_short_name",))
    routes = {route: (number, name or route) for _, (route, number, name) in rows}
    uses = Counter(word for route, (_, name) in routes.items() for word in {route, name})
    for word in choice.routes:
        if word not in uses:
            raise TripsealError(f"there is no route {quoted(word)}. {suggestion(word, uses)}")
    held = Counter(TYPE_NAMES.get(number, number) for number, _ in routes.values())
    types = [word.lower() for word in choice.types] if any(choice) else ["tram"]
    for word in types:
        if word not in held and not any(word == number for number, _ in routes.values()):
            listed = ", ".join(f"{count:,} {kind}" for kind, count in held.most_common(20)) or "none"
            raise TripsealError(
                f"no route is of type {quoted(word)}. Its routes are: {listed}. "
                "Choose among them with --route-type TYPE or --route NAME."
            )
    return {
        route: name if uses[name] == 1 else route
        for route, (number, name) in routes.items()
        if {number, TYPE_NAMES.get(number)} & set(types) or {route, name} & set(choice.routes)
    }
