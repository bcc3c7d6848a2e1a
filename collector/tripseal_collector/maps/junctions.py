"""Ways, cut into directed links at their junctions."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from tripseal_calc.roads.tables import Link

from .osm import Roads
from .shapes import length_km, wkt


def links_of(roads: Roads) -> list[Link]:
    """A link is named by its way and first two nodes, which tells apart even the two halves of a ring."""
    uses = Counter(node for way in roads.ways for node in way.nodes)
    junctions = {node for node, times in uses.items() if times > 1} | roads.barriers
    links = {}
    for way in roads.ways:
        for stretch in _stretches(way.nodes, junctions):
            points = np.array([roads.places[node] for node in stretch])
            km = length_km(points)
            for forward, speed_limit_kmh in way.directions:
                step = 1 if forward else -1
                nodes = stretch[::step]
                name = f"{way.id}:{nodes[0]}:{nodes[1]}"
                links[name] = Link(
                    link=name,
                    from_node=_end(roads, nodes[0], nodes[1]),
                    to_node=_end(roads, nodes[-1], nodes[-2]),
                    length_km=km,
                    geometry=wkt(points[::step]),
                    speed_limit_kmh=speed_limit_kmh,
                )
    return list(links.values())


def _stretches(nodes: list[int], junctions: set[int]) -> Iterator[list[int]]:
    cuts = [0, *(at for at in range(1, len(nodes) - 1) if nodes[at] in junctions), len(nodes) - 1]
    for first, last in pairwise(cuts):
        if nodes[first] == nodes[last]:  # no shortest path would use a link from a node to itself
            middle = (first + last) // 2
            yield nodes[first : middle + 1]
            yield nodes[middle : last + 1]
        else:
            yield nodes[first : last + 1]


def _end(roads: Roads, node: int, neighbour: int) -> str:
    """Each side of a barrier is a node of its own, so a car can drive up to it and no further."""
    return f"{node}@{neighbour}" if node in roads.barriers else str(node)
