"""A street beside the route's second link. Places are (east, north) in metres."""

from itertools import pairwise

import msgspec
import numpy as np

from tests.calc.roads.test_confirmation import STREET, confirm, drive, link, route
from tests.calc.track.tracks import DEGREE_M
from tripseal_calc.roads.confirmation import ConfirmationParameters, RouteShape
from tripseal_calc.roads.forks import StreetMap
from tripseal_calc.track.model import Track


def with_street(places, nodes=STREET):
    links = [link(*ends) for ends in pairwise(nodes)]
    return StreetMap([*links, msgspec.structs.replace(link(*places), link="other")]).shape(
        links, ConfirmationParameters()
    )


def bypass(north_m):
    return [(200, 0), (220, north_m), (380, north_m), (400, 0)]


def shifted(driven, north_m):
    return Track(driven.time_s, {"lat": driven["lat"] + north_m / DEGREE_M, "lon": driven["lon"]})


def credited(shape, driven):
    return [number for number, each in enumerate(confirm(shape, driven).links) if each.verdict == "credited"]


def test_a_link_passed_on_a_street_inside_the_corridor_is_withheld_and_the_rest_stand():
    driven = drive([(0, 0), *bypass(15), (800, 0)])
    assert credited(route(STREET), driven) == [0, 1, 2, 3]
    assert [each.verdict for each in confirm(with_street(bypass(15)), driven).links] == [
        "credited",
        "ambiguous",
        "credited",
        "credited",
    ]


def test_a_steady_error_towards_the_other_street_costs_nothing():
    assert credited(with_street(bypass(15)), shifted(drive(STREET), 4)) == [0, 1, 2, 3]


def test_a_street_too_close_to_tell_through_the_noise_withholds_the_link():
    driven = drive(STREET)
    noisy = shifted(driven, 5 * np.sin(np.arange(len(driven)) / 5))
    assert credited(with_street(bypass(2)), noisy) == [0, 2, 3]


def test_a_clean_track_keeps_a_link_even_with_a_street_right_above_it():
    assert credited(with_street(bypass(0)), drive(STREET)) == [0, 1, 2, 3]


def test_a_slip_road_that_passes_the_next_node_before_it_leaves_earns_nothing():
    slip = [(200, 0), (220, 8), (450, 8), (450, 200)]
    driven = drive([(0, 0), *slip])
    assert credited(route(STREET), driven) == [0, 1]
    assert credited(with_street(slip), driven) == [0]


def test_noise_does_not_carry_a_parked_car_over_a_short_link():
    nodes = [(0, 0), (200, 0), (206, 0), (400, 0)]
    driven = shifted(drive([(0, 0), (205, 0)]), 4)
    assert credited(route(nodes), driven) == [0, 1]
    assert credited(with_street([(200, 0), (200, 100)], nodes), driven) == [0]


def test_a_route_with_forks_survives_encoding():
    shape = with_street(bypass(15))
    assert shape.forks
    assert msgspec.msgpack.decode(msgspec.msgpack.encode(shape), type=RouteShape) == shape
