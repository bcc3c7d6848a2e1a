import itertools
import math
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tripseal_calc.roads.network import RoadNetwork
from tripseal_calc.roads.tables import Link


def network(*links, geometry="LINESTRING (0 0, 1 1)"):
    return RoadNetwork(
        [
            Link(link=str(n), from_node=start, to_node=end, length_km=km, geometry=geometry)
            for n, (start, end, km) in enumerate(links)
        ]
    )


def test_a_one_way_street_is_driven_one_way():
    roads = network(("a", "b", 1), ("b", "c", 2), ("c", "a", 4))
    assert roads.shortest_km([("a", "b"), ("b", "a")]) == {("a", "b"): 1, ("b", "a"): 6}


def test_parallel_links_are_not_added_up():
    assert network(("a", "b", 3), ("a", "b", 2), ("a", "b", 5)).shortest_km([("a", "b")]) == {("a", "b"): 2}


def test_a_link_of_no_length_still_joins_its_nodes():
    assert network(("a", "b", 0), ("b", "c", 1)).shortest_km([("a", "c")]) == {("a", "c"): 1}


def test_a_pair_with_no_path_is_left_out():
    assert network(("a", "b", 1)).shortest_km([("b", "a")]) == {}


@settings(deadline=None, max_examples=50)
@given(st.lists(st.tuples(st.sampled_from("abcde"), st.sampled_from("abcde"), st.integers(0, 9)), min_size=1))
def test_any_network_agrees_with_floyd_warshall(links):
    nodes = {node for link in links for node in link[:2]}
    km = {(a, b): 0 if a == b else math.inf for a in nodes for b in nodes}
    for start, end, length in links:
        km[start, end] = min(km[start, end], length)
    for via, start, end in itertools.product(nodes, repeat=3):
        km[start, end] = min(km[start, end], km[start, via] + km[via, end])
    assert network(*links).shortest_km(km) == {pair: d for pair, d in km.items() if d < math.inf}


def test_the_nearest_node_is_nearest_in_metres_not_degrees():
    roads = network(("east", "north", 1), geometry="LINESTRING (0.015 60, 5 65, 0 60.01)")
    assert roads.nearest(60, 0) == ("east", pytest.approx(834, abs=1))


def test_the_nearest_node_may_lie_across_the_antimeridian():
    assert network(("a", "b", 1), geometry="LINESTRING (179.9 0, -179.99 0)").nearest(0, 179.99).node == "b"


def test_of_nodes_equally_near_the_first_by_name_is_taken():
    assert network(("b", "a", 1), geometry="LINESTRING (-1 0, 1 0)").nearest(0, 0).node == "a"


def test_loading_the_methodology_does_not_load_scipy():
    script = "import sys, tripseal_calc.methodologies.jiaxing_tram; print('scipy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"
