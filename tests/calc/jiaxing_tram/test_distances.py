"""An outcome is (reasons, ridden km, road km)."""

import pytest
import scipy.sparse.csgraph

from tripseal_calc.framework.project import MissingInput
from tripseal_calc.methodologies.jiaxing_tram.tables import Line

from .city import EASTWARD, STOPS, assessed, link, outcomes, ride, stop

LOOP = [stop("A", "O", 0, again_km=(5,)), stop("B", "O", 1), stop("C", "O", 2)]


def platforms(**shared):
    """A line for each direction, with platforms 20 m apart."""
    return [
        stop(f"{code}-{line}", line, km, (east, north), **dict.fromkeys(shared, code))
        for line, north, kms in (("east", 0, (0, 2)), ("west", 0.02, (2.1, 0)))
        for code, east, km in zip("AC", (0, 2), kms, strict=True)
    ]


ONE_WAY = [Line(line=name, one_way=True) for name in ("east", "west", "O")]


def test_the_road_is_measured_in_the_direction_of_the_ride():
    assert outcomes(ride("A", "C"), ride("C", "A", "09:00")) == [("", 2, 2.4), ("", 2, 3)]


def test_the_line_prevails_over_the_recorded_distance():
    assert outcomes(ride("A", "C", distance_km=9)) == [("", 2, 2.4)]


def test_without_stops_the_recorded_distance_is_divided_by_the_route_ratio():
    assert outcomes(ride(None, None, distance_km=4), parameters={"route_ratio": 0.8}) == [("", 4, 5)]


def test_a_ticket_alone_is_an_average_ride_at_a_ratio_of_1():
    assert outcomes(ride("A", None)) == [("", 4, 4)]


def test_a_recorded_distance_of_nothing_is_not_replaced_by_the_average():
    assert outcomes(ride(None, None, distance_km=0)) == [("", 0, 0)]


def test_the_average_is_needed_only_by_a_ride_that_counts():
    assert outcomes(ride(None, None, rider="stranger"), parameters={}) == [("no_consent", 0, 0)]
    with pytest.raises(MissingInput, match="average_ride_km is missing"):
        assessed(ride(None, None), parameters={})


def test_without_a_path_the_route_ratio_is_used():
    assert outcomes(ride("C", "A"), links=EASTWARD, parameters={"route_ratio": 0.8}) == [
        ("no_road_path", 2, 2.5)
    ]


def test_without_links_the_report_warns():
    assert outcomes(ride(), links=[]) == [("no_road_path", 2, 2)]
    assert "With no links" in assessed(ride(), links=[]).warnings[0]


def test_nothing_is_added_for_the_walk_to_a_node():
    assert outcomes(ride(), stops=[stop("A", "T", 0, (0, 0.3)), stop("C", "T", 2)]) == [("", 2, 2.4)]


def test_a_stop_off_the_map_is_flagged():
    assert outcomes(ride(), links=[link("A", "B", 1.2)]) == [("stop_far_from_road", 2, 1.2)]
    assert "Import a map that covers" in assessed(ride(), links=[link("A", "B", 1.2)]).warnings[0]


def test_a_ride_longer_than_the_drive_stays_negative():
    assert assessed(ride(), links=[link("A", "C", 1)]).reductions_tco2 == pytest.approx(0.234e-3 - 0.396e-3)


def test_an_unknown_stop_counts_as_blank_and_is_named():
    assert outcomes(ride("A", "Z")) == [("unknown_stop", 4, 4)]
    assert "lacks Z," in assessed(ride("A", "Z")).warnings[0]


def test_of_two_lines_the_one_that_credits_less_is_taken_unless_the_ticket_says():
    stops = [*STOPS, stop("A", "U", 10), stop("C", "U", 13)]
    assert outcomes(ride(), ride(boarded="09:00", line="T"), stops=stops) == [("", 3, 2.4), ("", 2, 2.4)]


def test_stops_on_different_lines_take_the_recorded_distance_and_the_true_road():
    stops = [stop("A", "T", 0), stop("C", "U", 7)]
    assert outcomes(ride(distance_km=2.2), stops=stops) == [("no_common_line", 2.2, 2.4)]


@pytest.mark.parametrize("shared", ["station", "name"])
def test_a_ticket_may_name_stations_or_either_platform(shared):
    rides = ride("A", "C"), ride("C", "A", "09:00"), ride("C-east", "A-east", "10:00")
    found = outcomes(*rides, stops=platforms(**{shared: True}), lines=ONE_WAY)
    assert found == [("", 2, 2.4), ("", 2.1, 3), ("", 2.1, 3)]


def test_two_platforms_of_a_station_are_the_same_stop():
    assert outcomes(ride("A-east", "A-west"), stops=platforms(station=True)) == [("same_stop", 0, 0)]


def test_namesakes_far_apart_are_different_stops():
    stops = [stop("A", "T", 0, name="Park"), stop("C", "T", 2, name="Park")]
    assert outcomes(ride(), ride("Park", "C", "09:00"), stops=stops) == [("", 2, 2.4), ("unknown_stop", 4, 4)]


def test_a_one_way_loop_is_ridden_through_its_terminus():
    assert outcomes(ride("C", "B"), ride("C", "A", "09:00"), stops=LOOP, lines=ONE_WAY) == [
        ("", 4, 1.5),
        ("", 3, 3),
    ]


def test_a_two_way_loop_is_ridden_the_shorter_way():
    stops = [stop("A", "O", 0, again_km=(5,)), stop("B", "O", 1), stop("C", "O", 4.5)]
    assert outcomes(ride("B", "C"), stops=stops) == [("", 1.5, 1.2)]


def test_the_roads_are_searched_once_from_each_origin(monkeypatch):
    searches, dijkstra = [], scipy.sparse.csgraph.dijkstra
    monkeypatch.setattr(
        scipy.sparse.csgraph, "dijkstra", lambda *a, **k: searches.append(k) or dijkstra(*a, **k)
    )
    assessed(*(ride(*pair, name=str(n), distance_km=n) for n, pair in enumerate(["AB", "AC", "BC"] * 5)))
    assert len(searches) == 2
