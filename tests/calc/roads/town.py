"""Made-up streets. Places are (east, north) in metres."""

import math
from itertools import pairwise

from tests.calc.builders import lat_lon
from tripseal_calc.roads.laying import Streets
from tripseal_calc.roads.tables import Link


def line(*places):
    return [lat_lon(east / 1000, north / 1000)[::-1] for east, north in places]


def link(name, *places, **cells):
    """Link "ab" runs from node a to node b."""
    return Link(
        link=name,
        from_node=name[0],
        to_node=name[1],
        length_km=sum(math.dist(*step) for step in pairwise(places)) / 1000,
        geometry=f"LINESTRING ({', '.join(f'{lon} {lat}' for lon, lat in line(*places))})",
        **cells,
    )


def streets(nodes, two_way="", one_way="", extra=()):
    names = [*one_way.split(), *two_way.split(), *(name[::-1] for name in two_way.split())]
    return Streets([*(link(name, nodes[name[0]], nodes[name[1]]) for name in names), *extra])


# A high street a to e, with a link of 8 m, and a block north of it that is one way from g to f.
NODES = {"a": (0, 0), "b": (200, 0), "c": (400, 0), "d": (408, 0), "e": (600, 0)}
NODES |= {"f": (200, 200), "g": (400, 200)}
TOWN = streets(NODES, "ab bc cd de bf cg", "gf")
