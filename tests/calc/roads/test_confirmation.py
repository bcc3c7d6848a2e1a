"""Places are (east, north) in metres, and the car goes 10 m between fixes, a second apart."""

import math
from itertools import pairwise

import msgspec
import numpy as np
import pytest

from tests.calc.track.tracks import DEGREE_M, START_S, track
from tripseal_calc.roads.confirmation import Confirmation, ConfirmationParameters, RouteShape, confirm_route
from tripseal_calc.roads.tables import Link
from tripseal_calc.track.joining import join
from tripseal_calc.track.model import Track
from tripseal_protocol.errors import TripsealError

LETTERS = {"credited": "C", "gap": "g", "node_missed": "m", "after_deviation": "d", "not_reached": "-"}
STREET = [(0, 0), (200, 0), (400, 0), (600, 0), (800, 0)]
BLOCK = [(0, 0), (200, 0), (200, 200), (0, 200), (0, 0)]


def link(*places):
    points = ", ".join(f"{30 + east / DEGREE_M} {north / DEGREE_M}" for east, north in places)
    start, end = str(places[0]), str(places[-1])
    return Link(
        link=start + end, from_node=start, to_node=end, length_km=0.25, geometry=f"LINESTRING ({points})"
    )


def route(nodes):
    return RouteShape.of([link(*ends) for ends in pairwise(nodes)])


def drive(places, from_s=0, step_m=10):
    along_m = np.cumsum([0, *(math.dist(*step) for step in pairwise(places))])
    at_m = np.append(np.arange(0, along_m[-1], step_m), along_m[-1])
    east_m, north_m = (np.interp(at_m, along_m, axis) for axis in np.transpose(places))
    return track(from_s + np.arange(len(at_m)), north_m, east_m, hdop=1)


def without(driven, from_s, to_s):
    """Leaves the fixes at both times."""
    return driven.select((driven.time_s < START_S + from_s + 0.5) | (driven.time_s > START_S + to_s - 0.5))


def confirm(nodes, driven, until_s=math.inf, **thresholds):
    shape = nodes if isinstance(nodes, RouteShape) else route(nodes)
    return confirm_route(shape, driven, ConfirmationParameters(**thresholds), START_S, START_S + until_s)


def verdicts(*arguments, **options):
    return "".join(LETTERS[each.verdict] for each in confirm(*arguments, **options).links)


def arc(centre, radius_m, from_deg, to_deg):
    angles = np.radians(np.linspace(from_deg, to_deg, 9))
    return [
        (round(centre[0] + radius_m * math.cos(a)), round(centre[1] + radius_m * math.sin(a))) for a in angles
    ]


def test_a_followed_route_earns_the_tables_lengths_at_the_times_of_real_fixes():
    result = confirm(STREET, drive(STREET, step_m=13))
    assert result.credited_km(route(STREET)) == 1.0
    assert [each.exit_s - START_S for each in result.links] == [15, 31, 46, 62]
    assert (result.began_s, result.deviated_s, result.arrived_s) == (START_S, None, START_S + 62)


def test_route_and_result_survive_encoding():
    shape, result = route(STREET), confirm(STREET, drive([(300, 0), (600, 0), (600, 100)]))
    assert msgspec.json.decode(msgspec.json.encode(shape), type=RouteShape) == shape
    assert msgspec.json.decode(msgspec.json.encode(result), type=Confirmation) == result


@pytest.mark.parametrize(("links", "message"), [([], "no links"), (STREET[::2], "breaks between")])
def test_a_route_that_is_empty_or_broken_is_refused(links, message):
    with pytest.raises(TripsealError, match=message):
        RouteShape.of([link(start, (start[0] + 200, 0)) for start in links])


@pytest.mark.parametrize(("to_s", "expected"), [(35, "CCCC"), (36, "CgCC")])
def test_a_gap_over_ten_seconds_costs_its_link_alone(to_s, expected):
    assert verdicts(STREET, without(drive(STREET), 25, to_s)) == expected


def test_a_gap_over_a_node_costs_both_its_links():
    assert verdicts(STREET, without(drive(STREET), 34, 46)) == "CggC"


def test_a_node_between_two_fixes_is_not_inferred():
    assert verdicts(STREET, without(drive(STREET), 37, 43)) == "CmmC"


def test_a_gap_while_standing_at_the_first_node_costs_nothing():
    assert verdicts(STREET, join([track([0, 1], [0, 0]), drive([(3, 0), (800, 0)], 60)])) == "CCCC"


def test_a_lone_fix_earns_no_link_however_short():
    nodes = [(0, 0), (300, 0), (305, 0), (600, 0)]
    assert verdicts(nodes, track([0, 30, 60], [0, 0, 0], [0, 302, 600])) == "ggg"


def test_invalid_fixes_neither_deviate_nor_confirm():
    driven = drive(STREET)
    driven["lat"][10] += 100 / DEGREE_M
    driven["hdop"][37:44] = 9
    assert verdicts(STREET, driven) == "CmmC"


@pytest.mark.parametrize(("north_m", "expected"), [(24.9, "CCCC"), (25.1, "----")])
def test_a_node_is_confirmed_within_its_radius(north_m, expected):
    assert verdicts(STREET, drive([(0, north_m), (800, north_m)])) == expected


@pytest.mark.parametrize(("north_m", "expected"), [(29.9, "CCCC"), (30.1, "Cddd")])
def test_one_fix_beyond_the_corridor_is_a_deviation(north_m, expected):
    driven = drive(STREET)
    driven["lat"][30] = north_m / DEGREE_M
    assert verdicts(STREET, driven) == expected


def test_drifting_within_the_node_radius_to_the_end_costs_nothing():
    assert verdicts(STREET, drive([(0, 0), (300, 0), (400, 20), (800, 20)])) == "CCCC"


def test_thresholds_are_parameters():
    assert verdicts(STREET, without(drive(STREET), 37, 43), node_radius_m=31) == "CCCC"
    assert verdicts(STREET, without(drive(STREET), 25, 36), max_link_gap_s=11) == "CCCC"


def test_rejoining_after_a_deviation_earns_nothing():
    driven = drive([(0, 0), (200, 0), (200, 95), (400, 95), (400, 0), (800, 0)], step_m=8)
    assert verdicts(STREET, driven) == "Cddd"
    assert confirm(STREET, driven).deviated_s == START_S + 29


def test_driving_on_after_the_last_node_is_no_deviation():
    result = confirm(STREET, drive([(0, 0), (785, 0), (785, 300)]))
    assert (result.credited_km(route(STREET)), result.deviated_s) == (1.0, None)
    assert result.ended_s > result.arrived_s


@pytest.mark.parametrize(("from_s", "expected"), [(1200, "CCCC"), (1201, "----")])
def test_a_track_may_begin_twenty_minutes_late(from_s, expected):
    assert verdicts(STREET, drive(STREET, from_s)) == expected


def test_without_a_valid_fix_there_is_no_track():
    assert confirm(STREET, Track(np.empty(0), {})).began_s is None
    assert confirm(STREET, drive(STREET, from_s=-500)).began_s is None


@pytest.mark.parametrize(("pause_s", "expected"), [(300, "CgCC"), (301, "C---")])
def test_a_gap_over_five_minutes_ends_the_track(pause_s, expected):
    driven = join([drive([(0, 0), (300, 0)]), drive([(310, 0), (800, 0)], 30 + pause_s)])
    assert verdicts(STREET, driven) == expected


def test_a_drive_of_hours_is_read_to_its_end():
    nodes = [(0, 0), (50_000, 0), (100_000, 0)]
    assert verdicts(nodes, drive(nodes)) == "CC"


def test_the_count_stops_at_the_given_time():
    assert verdicts(STREET, drive(STREET), until_s=40) == "CC--"


def test_the_current_link_is_known_only_while_the_route_is_followed():
    result = confirm(STREET, drive([(100, -100), (100, 0), (600, 0), (600, 200)]))
    assert [result.link_at(START_S + each) for each in (0, 15, 30, 50, 70)] == [None, 0, 1, 2, None]


def test_a_track_that_starts_midway_counts_from_the_next_node():
    assert verdicts(STREET, drive([(300, 0), (800, 0)])) == "--CC"


def test_joining_from_a_side_street_earns_no_short_link_behind_it():
    nodes = [(0, 0), (190, 0), (200, 0), (400, 0)]
    assert verdicts(nodes, drive([(200, 300), (200, 0), (400, 0)])) == "--C"


def test_crossing_the_route_on_the_way_to_its_start_is_no_deviation():
    assert verdicts(STREET, drive([(300, 100), (300, -100), (0, -100), *STREET])) == "CCCC"


def test_a_car_may_go_back_to_the_first_node_and_turn():
    assert verdicts(STREET, drive([(100, 0), *STREET])) == "CCCC"


def test_one_fix_may_confirm_several_nodes():
    nodes = [(0, 0), (200, 0), (203, 0), (205, 0), (205, 0), (209, 0), (400, 0)]
    assert verdicts(nodes, drive(nodes, step_m=30)) == "CCCCCC"


def test_short_links_beyond_the_turn_off_are_not_credited():
    nodes = [(0, 0), (200, 0), (210, 0), (220, 0), (400, 0)]
    assert verdicts(nodes, drive([(0, 0), (200, 0), (200, 200)])) == "Cddd"


@pytest.mark.parametrize("step_m", [43, 52, 55])
def test_the_fix_that_confirms_the_turn_off_may_come_just_after_the_turn(step_m):
    assert verdicts(STREET, drive([(0, 0), (200, 0), (200, 300)], step_m=step_m)) == "Cddd"


def test_turning_off_just_before_the_last_node_earns_no_link_beyond():
    nodes = [(0, 0), (200, 0), (204, 0), (222, 0)]
    assert verdicts(nodes, drive([(0, 0), (200, 0), (200, 200)])) == "C--"


def test_a_shallow_fork_earns_no_node_that_it_passes():
    nodes = [(0, 0), (200, 0), (240, 0), (280, 0), (600, 0)]
    assert verdicts(nodes, drive([(0, 0), (200, 0), (600, 80)])) == "Cddd"


def test_a_parallel_street_earns_nothing():
    assert verdicts(STREET, drive([(0, 0), (0, 40), (800, 40), (800, 0)])) == "dddd"


def test_a_service_road_that_swings_back_before_leaving_earns_nothing():
    nodes = [(0, 0), (200, 0), (260, 0), (320, 0), (600, 0)]
    assert verdicts(nodes, drive([(0, 0), (200, 0), (215, 18), (300, 18), (320, 0), (320, -200)])) == "Cddd"


@pytest.mark.parametrize("north_m", [0, 15])
@pytest.mark.parametrize("link_m", [5, 20, 200])
def test_driving_the_route_backwards_earns_nothing_on_either_carriageway(link_m, north_m):
    nodes = [(east, 0) for east in range(0, 601, link_m)]
    assert "C" not in verdicts(nodes, drive([(700, north_m), (-100, north_m)]))


def test_a_curve_is_followed_along_its_course_and_its_chord_is_a_deviation():
    bend = arc((0, 100), 100, -90, 90)
    shape = RouteShape.of([link((-200, 0), bend[0]), link(*bend), link(bend[-1], (-200, 200))])
    assert verdicts(shape, drive([(-200, 0), *bend, (-200, 200)])) == "CCC"
    assert verdicts(shape, drive([(-200, 0), (0, 0), (0, 200), (-200, 200)])) == "Cdd"


def test_a_roundabout_is_credited_up_to_the_exit_taken():
    ring = arc((0, 0), 20, -90, 180)
    nodes = [(0, -200), *ring[::2], (-200, 0)]
    assert verdicts(nodes, drive(nodes)) == "CCCCCC"
    assert verdicts(nodes, drive([(0, -200), *ring[:5], (200, 200)])) == "CCCddd"


def test_a_route_that_ends_where_it_begins_must_be_driven():
    assert verdicts(BLOCK, drive(BLOCK)) == "CCCC"
    assert verdicts(BLOCK, track(np.arange(100), np.zeros(100))) == "----"
    assert "C" not in verdicts(BLOCK, drive(BLOCK[::-1]))


def test_each_lap_must_be_driven():
    laps = BLOCK + BLOCK[1:]
    assert verdicts(laps, drive(laps)) == "CCCCCCCC"
    assert verdicts(laps, drive(BLOCK)) == "CCCC----"


def test_cutting_out_a_loop_where_the_route_crosses_itself_is_a_deviation():
    nodes = [(-200, 0), *BLOCK, (0, -200)]
    assert verdicts(nodes, drive(nodes)) == "CCCCCC"
    assert verdicts(nodes, drive([(-200, 0), (0, 0), (0, -200)])) == "Cddddd"


def test_a_link_that_loops_is_not_earned_by_passing_its_node():
    shape = RouteShape.of([link((-200, 0), (0, 0)), link(*BLOCK), link((0, 0), (0, -200))])
    assert verdicts(shape, drive([(-200, 0), *BLOCK, (0, -200)])) == "CCC"
    assert verdicts(shape, track(np.arange(5) * 10, [0, 0, 0, -100, -200], [-200, -100, 0, 0, 0]))[1] != "C"


def test_a_u_turn_counts_only_if_made_at_its_node():
    nodes = [(0, 0), (200, 0), (400, 0), (200, 0), (0, 0)]
    assert verdicts(nodes, drive(nodes)) == "CCCC"
    assert verdicts(nodes, drive([(0, 0), (360, 0), (0, 0)])) == "CmmC"
    assert verdicts(nodes, drive([(0, 0), (280, 0), (0, 0)])) == "Cddd"


def test_joining_a_street_that_the_route_takes_both_ways_counts_the_way_driven():
    nodes = [*STREET, *STREET[-2::-1]]
    assert verdicts(nodes, drive([(500, 0), (0, 0)])) == "------CC"


def test_waiting_at_a_light_beside_the_way_back_skips_nothing():
    nodes = [(0, 0), (200, 0), (240, 0), (240, 12), (200, 12), (0, 12)]
    drift = np.random.default_rng(1).normal(0, 4, (2, 120))
    waiting = track(20 + np.arange(120), 4 + drift[0], 195 + drift[1])
    driven = join([drive([(0, 0), (190, 0)]), waiting, drive(nodes[1:], 140)])
    assert verdicts(nodes, driven) == "CCCCC"
    assert confirm(nodes, driven).link_at(START_S + 139) in (0, 1)


def test_a_route_may_cross_the_antimeridian_in_the_far_north():
    only = Link(
        link="a", from_node="w", to_node="e", length_km=1, geometry="LINESTRING (179.99 70, -179.99 70)"
    )
    lon = (np.linspace(179.99, 180.01, 60) + 180) % 360 - 180
    assert verdicts(RouteShape.of([only]), track(np.arange(60), lat=70, lon=lon)) == "C"
