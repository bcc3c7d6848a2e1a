import math
import pickle

import msgspec
import pytest

from tests.calc.roads.town import NODES, TOWN, line, link, streets
from tripseal_calc.roads.laying import OffNetwork, Streets
from tripseal_calc.roads.tables import Link
from tripseal_protocol.errors import TripsealError


def through(nodes, places=NODES):
    return line(*(places[node] for node in nodes))


def laid(points, town=TOWN):
    return " ".join(town.lay(points).links)


def refusal(points, town=TOWN):
    with pytest.raises(OffNetwork) as raised:
        town.lay(points)
    return raised.value


def left_near(error, place, within_m=21):
    return math.dist((error.lon, error.lat), line(place)[0]) * 85_000 < within_m


def test_a_line_becomes_its_links_in_order():
    assert laid(through("abcde")) == "ab bc cd de"
    assert laid(through("edcba")) == "ed dc cb ba"


def test_a_simplified_line_keeps_the_links_between_its_vertices():
    assert laid(through("ae")) == "ab bc cd de"


def test_links_entered_or_left_midway_do_not_count():
    assert laid(line((20, 0), (580, 0))) == "bc cd"


def test_a_line_within_one_link_is_refused():
    with pytest.raises(TripsealError, match="no link from end to end"):
        TOWN.lay(line((20, 0), (180, 0)))


def test_a_loop_repeats_its_links():
    assert laid(through("abcgfbcde")) == "ab bc cg gf fb bc cd de"


def test_a_u_turn_at_a_node_keeps_both_directions():
    assert laid(through("abcba")) == "ab bc cb ba"


def test_a_u_turn_just_after_another_vertex_reaches_its_node():
    assert laid(line((200, 0), (405, 0), (408, 0), (405, 0), (200, 0))) == "bc cd dc cb"


def test_a_long_route_may_be_simplified_further():
    bend = link("ab", (0, 0), (15_000, 60), (30_000, 0))
    assert laid(line((0, 0), (30_000, 0)), Streets([bend])) == "ab"
    refusal(line((0, 0), (3000, 0)), Streets([link("ab", (0, 0), (1500, 60), (3000, 0))]))


def test_a_u_turn_midway_counts_neither_direction():
    assert laid(line((0, 0), (330, 0), (0, 0))) == "ab ba"


def test_a_dual_carriageway_is_told_by_direction_though_the_other_is_nearer():
    nodes = {"a": (0, 0), "b": (300, 0), "c": (600, 0), "d": (600, 9), "e": (300, 9), "f": (0, 9)}
    road = streets(nodes, "be", "ab bc cd de ef fa")
    assert laid(line((0, 6), (300, 6), (600, 6)), road) == "ab bc"


def test_a_roundabout_is_followed_all_the_way_round():
    ring = [(12 * math.cos(n * math.pi / 8), 12 * math.sin(n * math.pi / 8)) for n in range(17)]
    arcs = [link(name, *ring[4 * n : 4 * n + 5]) for n, name in enumerate(["en", "nw", "ws", "se"])]
    town = streets({"a": (200, 0), "e": ring[0]}, "ae", extra=arcs)
    assert laid(line((200, 0), *ring, (200, 0)), town) == "ae en nw ws se ea"


def test_heights_and_repeated_points_are_ignored():
    assert laid([(*point, 31.0) for point in through("aabbcc")]) == "ab bc"


def test_a_line_across_the_antimeridian_is_laid():
    geometry = "LINESTRING (179.999 -16.8, -179.999 -16.8)"
    bridge = Streets([Link(link="x", from_node="a", to_node="b", length_km=0.2, geometry=geometry)])
    assert laid([(179.999, -16.8), (-179.999, -16.8)], bridge) == "x"


@pytest.mark.parametrize("step_m", [1, 200])
def test_a_wrong_way_line_is_refused_where_it_turns_in(step_m):
    error = refusal(line((200, 0), *((east, 200) for east in range(200, 401, step_m)), (400, 0)))
    assert left_near(error, NODES["f"])
    assert "one-way" in str(error)


def test_an_off_road_line_is_refused_with_the_place():
    error = refusal(line((0, 0), (500, 0), (500, -300)))
    assert left_near(error, (500, 0), 30)
    assert error.segment == 1
    assert f"latitude {error.lat:.6f}, longitude {error.lon:.6f}" in str(error)
    assert str(pickle.loads(pickle.dumps(error))) == str(error)


def test_a_short_cut_between_two_nodes_is_refused():
    assert left_near(refusal(through("abg")), NODES["b"], 40)


def test_a_line_that_jumps_off_a_bridge_is_refused():
    town = streets({"a": (0, 0), "b": (400, 0), "c": (200, -200), "d": (200, 200)}, "ab cd")
    assert "do not join" in str(refusal(line((0, 0), (200, 0), (200, 200)), town))


def test_swapped_coordinates_are_recognised():
    assert "swapped" in str(refusal([point[::-1] for point in through("abc")]))


@pytest.mark.parametrize(("factor", "precision"), [(10, 6), (0.1, 5)])
def test_the_wrong_precision_is_recognised(factor, precision):
    error = refusal([(lon * factor, lat * factor) for lon, lat in through("abc")])
    assert f"set precision to {precision}" in str(error)


def test_a_line_elsewhere_is_refused_at_its_start():
    error = refusal([(2.35, 48.85), (2.36, 48.85)])
    assert (error.lon, error.lat, error.segment) == (2.35, 48.85, 0)


def test_a_stray_point_at_null_island_is_refused_at_the_point_before():
    assert left_near(refusal([*through("abc"), (0, 0)]), NODES["c"], 1)


def test_an_endless_line_is_refused():
    with pytest.raises(TripsealError, match="over 2000 km"):
        TOWN.lay(through("ae" * 2000))


@pytest.mark.parametrize("points", [[], through("a"), through("aa"), [(1,), (2,)], [(math.nan, 0), (0, 0)]])
def test_what_is_no_line_is_refused(points):
    with pytest.raises(TripsealError, match="line"):
        TOWN.lay(points)


def test_an_empty_network_asks_for_a_map():
    with pytest.raises(TripsealError, match="Import a road map"):
        Streets([]).lay(through("ab"))


def test_link_speeds_go_by_travel_time():
    speeds = TOWN.lay(line((0, 0), (100, 0), (300, 0), (400, 0))).speeds_kmh([20, 60, 30])
    assert speeds == pytest.approx((30, 40), rel=1e-4)


def test_a_halted_segment_halts_its_own_link_only():
    route = TOWN.lay(line((0, 0), (200.6, 0), (200.6, 0), (400, 0)))
    assert route.speeds_kmh([0, 0, 50]) == (0, 50)
    assert route.speeds_kmh([30, 0, 50]) == (30, 50)


def test_speeds_must_number_the_segments():
    with pytest.raises(TripsealError, match="1 speeds for 2 line segments"):
        TOWN.lay(through("abc")).speeds_kmh([30])


def test_check_names_an_unknown_link():
    with pytest.raises(TripsealError, match="'zz' is not in the links table"):
        TOWN.check(["ab", "zz"])


def test_check_names_links_that_do_not_join():
    TOWN.check(["ab", "bc", "cb"])
    with pytest.raises(TripsealError, match="'ab' does not lead to 'cd'"):
        TOWN.check(["ab", "cd"])


def test_the_index_is_built_again_only_for_other_links():
    first = Streets.of(TOWN.links)
    assert Streets.of(msgspec.json.decode(msgspec.json.encode(TOWN.links), type=list[Link])) is first
    assert Streets.of(TOWN.links[1:]).links == TOWN.links[1:]
