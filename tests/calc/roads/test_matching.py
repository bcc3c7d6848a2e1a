import msgspec
import numpy as np
import pytest

from tests.calc.builders import journey, samples_along
from tests.calc.roads.town import NODES, TOWN, link, streets
from tripseal_calc.roads.laying import Streets
from tripseal_calc.roads.matching import MatchingParameters, observed_traversals
from tripseal_calc.track.model import Track
from tripseal_protocol.recording import record

START_S = 1_800_000_000


def driven(*steps, speed_kmh=36, noise_m=0.0, seed=0):
    """A step is a node, a place in metres, or seconds to wait."""
    places = (NODES.get(step, step) for step in steps)
    in_km = (step if isinstance(step, int) else (step[0] / 1000, step[1] / 1000) for step in places)
    samples = samples_along(journey(START_S, *in_km, speed_kmh=speed_kmh), noise_m, seed)
    return Track.of(record(samples, (), ()))


def observed(track, town=TOWN, **parameters):
    return observed_traversals(town, track, MatchingParameters(**parameters))


def names(track, town=TOWN, **parameters):
    return " ".join(each.link for each in observed(track, town, **parameters))


def seconds(track):
    return {each.link: each.exit_s - each.entry_s for each in observed(track)}


def without(track, first_s, last_s):
    return track.select((track.time_s < START_S + first_s) | (track.time_s > START_S + last_s))


def test_a_steady_drive_has_its_speed_on_long_and_short_links():
    found = observed(driven(*"ae"))
    assert [each.link for each in found] == ["ab", "bc", "cd", "de"]
    assert [each.speed_kmh for each in found] == pytest.approx([36] * 4, abs=0.2)
    assert [each.entry_s - START_S for each in found] == pytest.approx([0, 20, 40, 40.8], abs=0.02)


def test_the_length_is_the_tables():
    longer = Streets([msgspec.structs.replace(each, length_km=each.length_km * 1.1) for each in TOWN.links])
    assert observed(driven(*"ae"), longer)[1].speed_kmh == pytest.approx(39.6, abs=0.1)


def test_a_loop_gives_a_traversal_for_each_pass():
    assert names(driven(*"acgfbe")) == "ab bc cg gf fb bc cd de"


def test_a_link_joined_or_left_midway_is_no_traversal():
    assert names(driven((60, 0), (540, 0))) == "bc cd"


def test_a_u_turn_midway_is_no_traversal():
    assert names(driven("a", (330, 0), "a")) == "ab ba"


@pytest.mark.parametrize("stop_m", [150, 197, 200, 203])
@pytest.mark.parametrize("noise_m", [0, 2])
def test_a_wait_at_lights_falls_whole_on_the_link_before(stop_m, noise_m):
    spent = seconds(driven((-20, 0), (stop_m, 0), 60, "e", noise_m=noise_m))
    assert (spent["ab"], spent["bc"]) == pytest.approx((80, 20), abs=1.5)


def test_a_parked_car_is_no_traversal():
    assert observed(driven((404, 0), 200, noise_m=5)) == []


def test_parking_costs_its_own_link_only():
    assert names(driven("a", (300, 0), 400, "e", noise_m=1)).endswith("ab cd de")
    assert "bc" in names(driven("a", (300, 0), 400, "e"), max_wait_s=500)


def test_standing_before_and_after_a_drive_is_no_traffic():
    assert names(driven("a", 100, "e", 100)) == "bc cd"


def test_a_gap_over_a_minute_costs_its_link():
    track = driven(*"ae", speed_kmh=7.2)
    assert names(without(track, 121, 179)) == "ab bc cd de"
    assert names(without(track, 121, 180)) == "ab cd de"


def test_an_unseen_node_costs_both_its_links():
    assert names(without(driven(*"ae"), 18, 22)) == "cd de"
    assert names(without(driven(*"ae"), 19, 21)) == "ab bc cd de"


def test_a_speed_over_the_default_limit_is_left_out():
    assert names(driven(*"ae", speed_kmh=118)) == "ab bc cd de"
    assert names(driven(*"ae", speed_kmh=135)) == ""


def test_a_links_own_limit_prevails():
    town = streets(NODES, "ab cd de", extra=[link("bc", NODES["b"], NODES["c"], speed_limit_kmh=30)])
    assert names(driven(*"ae"), town) == "ab cd de"


def test_driving_against_a_one_way_street_is_no_traversal():
    assert names(driven(*"abfgce")).replace(" gc", "") == "ab bf cd de"


def test_matching_goes_on_after_a_stretch_off_the_map():
    assert names(driven("a", "b", (200, -150), (400, -150), "c", "e")) == "ab cd de"


def test_two_roads_that_fit_alike_are_both_left_out():
    forks = [link("bc" + side, (200, 0), (220, y), (380, y), (400, 0)) for side, y in (("+", 4), ("-", -4))]
    town = streets(NODES, "ab cd de", extra=forks)
    assert names(driven(*"ae"), town).replace(" cd", "") == "ab de"
    assert names(driven("a", "b", (220, 5), (380, 5), "c", "e"), town) == "ab bc+ cd de"


def test_invalid_fixes_are_no_evidence():
    track = driven(*"ae")
    assert observed(Track(track.time_s, {**track.columns, "hdop": np.full(len(track), 9.0)})) == []


def test_a_speedometer_that_disagrees_with_the_fixes_is_ignored():
    track = driven(*"ae")
    stuck = Track(track.time_s, {**track.columns, "obd_speed_kmh": np.zeros(len(track))})
    assert observed(stuck) == observed(track)


def test_no_fixes_or_no_links_give_nothing():
    assert observed(driven(*"ae").select(slice(0))) == []
    assert observed(driven(*"ae"), Streets([])) == []
