"""The prompt's two checks, observed speeds and the deduction (¶76, §15)."""

import pytest
from msgspec.structs import replace

from tripseal_calc.framework.inputs import HeldRecordings
from tripseal_calc.framework.project import MissingInput
from tripseal_calc.methodologies.a64_route import observed_speeds
from tripseal_calc.methodologies.a64_route.tables import LinkSpeed, Vehicle

from .town import EAST, EF_BL, NOON, NORTH, Town, moment


@pytest.mark.parametrize(
    ("route", "cells"),
    [
        ("A", {"predicted_kmh": (20,) * 4, "prompted": False}),
        ("B", {"prompted": True}),
        ("B", {"predicted_kmh": None}),
    ],
    ids=["none prompted", "two prompted", "no prediction"],
)
def test_a_prompt_that_is_not_shown_to_be_lowest_earns_nothing(route, cells):
    assert Town().scheme().amend(route, **cells).drive().earned() == {"s": (0, "prompt_mismatch")}


@pytest.mark.parametrize(("other_kmh", "earned"), [(40, (2.0,)), (40.1, (0, "prompt_mismatch"))])
def test_the_prediction_is_recomputed_and_a_tie_is_lowest(other_kmh, earned):
    town = (
        Town().scheme().amend("A", predicted_kmh=(20, 60, 30, 50)).amend("B", predicted_kmh=(other_kmh,) * 4)
    )
    assert town.drive().earned() == {"s": earned}


def test_one_route_is_no_scheme():
    town = Town().scheme().drive()
    town.tables["schemes"].pop()
    assert town.earned() == {"s": (0, "single_route")}


@pytest.mark.parametrize(("other_kmh", "earned"), [(40, (2.0,)), (41, (0, "wrong_prediction"))])
def test_ex_post_a_tie_stands_and_a_lower_route_does_not(other_kmh, earned):
    assert Town().scheme(kmh=(40, other_kmh)).drive().earned() == {"s": earned}


def test_a_wrong_prediction_deducts_over_its_confirmed_links():
    terms = Town().scheme(kmh=(20, 60)).drive("00 10 20 21").terms()
    assert (terms["L"], terms["D_wrong"], terms["EF_wrong"]) == (0, 1.0, pytest.approx(200e-6))
    assert terms["E_deduct"] == pytest.approx((200e-6 - EF_BL) * 1.0)


def test_the_deduction_is_on_the_years_average_and_never_negative():
    town = Town().scheme(kmh=(20, 60)).drive().scheme("t", NOON + 3600, kmh=(50, 60)).drive(EAST, NOON + 3600)
    terms = town.terms()
    assert (terms["EF_wrong"], terms["E_deduct"]) == (pytest.approx((200e-6 + 125e-6) / 2), 0)


def test_a_diesels_wrong_prediction_deducts_nothing():
    town = Town().scheme(device="van", kmh=(20, 60)).drive(device="van", vehicle="van")
    town.tables["vehicles"].append(Vehicle(vehicle="van", fuel="diesel"))
    assert (town.earned(), town.terms()["D_wrong"]) == ({"s": (0, "not_petrol", "wrong_prediction")}, 0)


def test_a_missing_speed_means_no_distance_and_no_deduction():
    town = Town().scheme(kmh=(20, None)).drive()
    assert (town.earned(), town.terms()["D_wrong"]) == ({"s": (0, "unverifiable")}, 0)


def test_one_lower_route_makes_it_wrong_though_a_third_is_unobserved():
    town = Town().scheme(kmh=(20, 60)).drive()
    third = replace(town.tables["schemes"][-1], route="C", links=("00-01", "01-02"), predicted_kmh=(0, 0))
    town.tables["schemes"].append(third)
    assert "wrong_prediction" in town.earned()["s"]
    assert town.terms()["D_wrong"] == 2.0


@pytest.mark.parametrize(("late_s", "grams"), [(209.9, 200), (210, 250)])
def test_each_link_takes_the_interval_in_which_eq_29_reaches_it(late_s, grams):
    """Three links at 60 km/h take 90 s. From 12:05 the fourth runs at 20."""
    town = Town().scheme("s", NOON + late_s).observe(NOON + 300, "30 31", 20)
    assert town.assess().items[0].details["observed_tco2"] == pytest.approx(grams * 1e-6)


def test_an_interval_off_the_clock_stops_the_report():
    town = Town()
    town.tables["link_speeds"].append(LinkSpeed(link="00-10", interval_start=moment(NOON + 60), speed_kmh=50))
    with pytest.raises(MissingInput, match="speed_interval_s"):
        town.assess()


def probed(speed_kmh, **drive):
    """No table gives the prompted route's speeds, and its own car is not tracked. Another car drives it."""
    return Town().scheme(kmh=(None, 20)).drive(device="probe", speed_kmh=speed_kmh, **drive)


def observed_g(town, **settings):
    tco2 = town.assess(**settings).items[0].details["observed_tco2"]
    return tco2 and pytest.approx(tco2 * 1e6, rel=0.01)


def test_the_fleets_tracks_fill_what_link_speeds_lacks():
    assert observed_g(probed(40)) == 2 * 150


def test_link_speeds_prevails_over_the_fleets_tracks():
    assert observed_g(probed(40).observe(NOON, "00 10 20", 60)) == 100 + 150


def test_several_cars_give_the_length_over_their_mean_time():
    assert observed_g(probed(30).drive(device="another", speed_kmh=60)) == 2 * 150


@pytest.mark.parametrize(
    ("speed_kmh", "drive"),
    [(130, {}), (25, {"without": (75, 140)}), (40, {"signed": False}), (40, {"clock_trusted": False})],
    ids=["over the limit", "gap over 60 s", "unsigned", "untrusted clock"],
)
def test_a_track_that_fails_a_check_gives_no_speed(speed_kmh, drive):
    assert observed_g(probed(speed_kmh, **drive)) is None


def test_a_route_can_be_verified_from_tracks_alone():
    town = Town().scheme(kmh=(None, None)).drive().drive(NORTH, device="probe", speed_kmh=30)
    assert town.earned() == {"s": (2.0,)}


def test_tracks_are_matched_only_where_a_speed_is_lacking(monkeypatch):
    matched, run = [], HeldRecordings.map

    def spy(self, job, shared, tasks):
        tasks = list(tasks)
        matched.extend(span.start_s for _, spans in tasks for span in spans if job is observed_speeds.match)
        return run(self, job, shared, tasks)

    monkeypatch.setattr(HeldRecordings, "map", spy)
    later_s = NOON + 5 * 3600
    Town().scheme().drive().scheme("t", later_s, kmh=(None, 20)).drive(EAST, later_s).assess()
    assert matched == [later_s]
