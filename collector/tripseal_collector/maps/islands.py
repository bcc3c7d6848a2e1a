"""A stop whose nearest node lay in a gated yard, or on a one-way street off the map, would have no path."""

import numpy as np
from numpy.typing import NDArray

from tripseal_calc.roads.tables import Link

MIN_NETWORK_NODES = 200


def without_islands(links: list[Link]) -> list[Link]:
    """Keeps the largest network, any other of a town's size, and the one-way roads between them."""
    numbers: dict[str, int] = {}
    ends = np.array(
        [
            [numbers.setdefault(node, len(numbers)) for node in (link.from_node, link.to_node)]
            for link in links
        ]
    )
    parts = _strong_parts(ends)
    sizes = np.bincount(parts)
    main = np.flatnonzero(sizes[parts] >= min(sizes.max(), MIN_NETWORK_NODES))
    # Tied into one ring, the networks take in whatever leads from one of them to another.
    parts = _strong_parts(np.vstack([ends, np.column_stack([main, np.roll(main, 1)])]))
    kept = (parts[ends] == parts[main[0]]).all(axis=1)
    return [link for link, keep in zip(links, kept, strict=True) if keep]


def _strong_parts(ends: NDArray[np.intp]) -> NDArray[np.int32]:
    # SciPy is slow to load, and most imports hold no map.
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    nodes = int(ends.max()) + 1
    graph = coo_array((np.ones(len(ends)), (ends[:, 0], ends[:, 1])), shape=(nodes, nodes))
    parts: NDArray[np.int32] = connected_components(graph.tocsr(), connection="strong")[1]
    return parts
