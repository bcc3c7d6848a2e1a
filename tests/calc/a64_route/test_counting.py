"""Which kilometres a scheme earns (¶75)."""

from datetime import date

import pytest

from tests.calc.builders import at, journey, samples_along
from tripseal_calc.framework.claims import Claim
from tripseal_calc.framework.common_tables import Device
from tripseal_calc.framework.project import MissingInput
from tripseal_calc.methodologies.a64_route.tables import Vehicle

from .town import EAST, LINK_S, NOON, NORTH, Town, link, moment


def test_a_route_driven_whole_earns_the_tables_length():
    town = Town().scheme().drive()
    town.tables["links"] = [
        link("00-10", "00", "10", 0.7, ((0, 0), (0.5, 0))) if each.link == "00-10" else each
        for each in town.tables["links"]
    ]
    assert town.earned() == {"s": (2.2,)}


@pytest.mark.parametrize(("gap_s", "earned"), [(10, (2.0,)), (11, (1.5, "gap"))])
def test_a_gap_of_over_ten_seconds_costs_its_link_only(gap_s, earned):
    assert Town().scheme().drive(without=(40, 40 + gap_s)).earned() == {"s": earned}


def test_nothing_counts_after_a_deviation_though_the_car_rejoins():
    assert Town().scheme().drive("00 10 11 21 20 30 31").earned() == {"s": (0.5, "deviation")}


@pytest.mark.parametrize("next_fix_s", [2, 15])
def test_one_fix_at_the_start_is_enough_for_leaving_to_be_a_deviation(next_fix_s):
    town = Town().scheme().drive("00 01 11 10 20 30 31", without=(0, next_fix_s))
    assert town.earned() == {"s": (0, "deviation")}


def test_a_track_that_joins_late_starts_at_the_first_confirmed_entry():
    assert Town().scheme().drive("11 10 20 30 31").earned() == {"s": (1.5, "unconfirmed")}


@pytest.mark.parametrize(("delay_s", "earned"), [(1200, (2.0,)), (1201, (0, "no_track"))])
def test_a_track_may_begin_twenty_minutes_after_departure(delay_s, earned):
    assert Town().scheme().drive(start_s=NOON + delay_s).earned() == {"s": earned}


@pytest.mark.parametrize(("silent_s", "km"), [(300, 2.0), (301, 1.0)])
def test_a_track_runs_through_its_reports_until_five_minutes_of_silence(silent_s, km):
    town = Town().scheme().drive("00 10 20").drive("20 30 31", NOON + 2 * LINK_S + silent_s)
    assert town.earned()["s"][0] == km


def test_another_devices_track_proves_nothing():
    assert Town().scheme().drive(device="phone").earned() == {"s": (0, "no_track")}


def test_an_imported_track_earns_only_where_the_project_accepts_it():
    town = Town().scheme().drive(signed=False)
    assert town.earned() == {"s": (0, "unsigned_track")}
    assert town.earned(accept_imported_tracks=True) == {"s": (2.0,)}


def test_an_imported_track_neither_spoils_nor_extends_a_signed_one():
    assert Town().scheme().drive("00 10 20").drive(signed=False).earned() == {"s": (1.0, "unconfirmed")}


def test_a_track_with_an_untrusted_clock_earns_nothing():
    assert Town().scheme().drive(clock_trusted=False).earned() == {"s": (0, "untrusted_clock")}


def rerouted(time_s=NOON):
    town = Town().scheme("first", time_s).scheme("then", time_s + 2 * LINK_S, "20 21 31", "20 30 31 32 31")
    return town.observe(time_s, EAST, 60).observe(time_s, NORTH, 20).drive("00 10 20 21 31", time_s)


def test_a_reroute_ends_one_count_and_starts_its_own():
    assert rerouted().earned() == {"first": (1.0, "rerouted"), "then": (1.0,)}


def test_a_reroute_after_new_year_ends_the_old_years_count():
    town = rerouted(at("2027-01-01") - LINK_S)
    assert town.earned(2026) == {"first": (1.0, "rerouted")}
    assert town.earned(2027) == {"then": (1.0,)}


@pytest.mark.parametrize("time_s", [NOON, at("2026-03-04 19:00") - 20], ids=["by day", "over UTC midnight"])
@pytest.mark.parametrize("remaining", ["10 20 30 31", "20 30 31"], ids=["with the current link", "without"])
def test_a_recalculation_earns_nothing_and_interrupts_nothing(remaining, time_s):
    town = Town().scheme("again", time_s + 45, remaining, "20 21 31").scheme("s", time_s).drive(EAST, time_s)
    assert town.earned() == {"s": (2.0,), "again": (0, "recalculation")}


@pytest.mark.parametrize(
    ("past_node_s", "earned"),
    [
        (1, {"s": (2.0,), "again": (0, "recalculation")}),
        (5, {"s": (1.0, "rerouted"), "again": (0.5, "unconfirmed")}),
    ],
)
def test_the_link_behind_is_current_only_while_the_car_is_at_its_exit(past_node_s, earned):
    town = Town().scheme("again", NOON + 2 * LINK_S + past_node_s, "10 20 30 31", "20 21 31")
    assert town.scheme().drive().earned() == earned


def test_the_same_route_after_a_deviation_is_a_scheme_of_its_own():
    town = Town().scheme("again", NOON + 3 * LINK_S + 10, "20 30 31", "21 22 32 31").scheme()
    assert town.drive("00 10 11 21 20 30 31").earned() == {"s": (0.5, "deviation"), "again": (1.0,)}


def test_the_same_route_driven_later_is_a_scheme_of_its_own():
    town = Town().scheme().drive().scheme("later", NOON + 900).drive(EAST, NOON + 900)
    assert town.earned() == {"s": (2.0,), "later": (2.0,)}


def test_of_two_schemes_issued_before_setting_off_the_later_earns():
    town = Town().scheme("early", NOON - 120).scheme().drive(EAST, NOON + 5)
    assert town.earned() == {"early": (0, "no_track"), "s": (2.0,)}


def test_two_devices_in_a_vehicle_earn_each_kilometre_once():
    town = Town().scheme().drive("00 10 20").scheme("t", NOON + 1, device="phone").drive(device="phone")
    assert town.earned() == {"s": (1.0, "unconfirmed"), "t": (1.0, "counted_already")}


def test_two_vehicles_in_convoy_both_earn():
    town = Town().scheme().drive().scheme("t", device="van").drive(device="van", vehicle="van")
    town.tables["vehicles"].append(Vehicle(vehicle="van", fuel="gasoline"))
    assert town.earned() == {"s": (2.0,), "t": (2.0,)}


def test_a_short_link_beside_a_waiting_car_is_not_earned_again_by_a_reroute():
    town = Town().scheme("s", NOON, "00 10 xx 20", "00 01 11 21 20")
    town.scheme("t", NOON + 50, "10 xx yy", "10 11 21 20").observe(NOON, "00 01 11 21 20", 20)
    town.tables["links"] += [
        link("10-xx", "10", "xx", 0.01, ((0.5, 0), (0.51, 0))),
        link("xx-20", "xx", "20", 0.49, ((0.51, 0), (1, 0))),
        link("xx-yy", "xx", "yy", 0.3, ((0.51, 0), (0.51, -0.3))),
    ]
    town.record(samples_along(journey(NOON, (0, 0), (0.51, 0), 40, (0.51, -0.3), speed_kmh=60)))
    assert town.earned() == {"s": (0.51, "rerouted"), "t": (0.3, "counted_already")}


def test_a_short_link_that_ended_one_drive_is_earned_again_on_the_next():
    town = Town()
    town.tables["links"] += [
        link("00-xx", "00", "xx", 0.04, ((0, 0), (0.04, 0))),
        link("xx-10", "xx", "10", 0.46, ((0.04, 0), (0.5, 0))),
    ]
    for name, time_s, end_km in (("s", NOON, 0.1), ("t", NOON + 3600, 0.5)):
        town.scheme(name, time_s, "00 xx 10", "00 01 11 10")
        town.record(samples_along(journey(time_s, (0, 0), (end_km, 0), speed_kmh=36)))
    assert town.earned() == {"s": (0.04, "unconfirmed"), "t": (0.5,)}


def test_a_device_with_no_known_vehicle_is_named_with_the_remedy():
    town = Town().scheme(device="new").scheme("past", at("2025-06-04 12:00"), device="older")
    earning, sampling = (warning for warning in town.assess().warnings if "a devices row" in warning)
    assert "new, so their schemes of 2026 earn nothing" in earning
    assert "older, so their schemes of 2025 are left out of the sampling frame" in sampling


def test_a_stretch_that_an_earlier_project_credits_is_not_earned_again():
    town = Town().scheme().drive()
    [item] = town.assess().items
    assert item.claims == (Claim("vehicle:CAR", NOON, NOON + 4 * LINK_S),)
    assert town.earned(claims=[Claim("vehicle:CAR", NOON + 100, NOON + 900)]) == {
        "s": (0, "claimed_elsewhere")
    }
    assert town.earned(claims=[Claim("vehicle:CAR", NOON - 900, NOON)]) == {"s": (2.0,)}


@pytest.mark.parametrize(
    "period",
    [
        {"crediting_start": date(2026, 3, 5)},
        {"crediting_end": date(2026, 3, 3)},
        {"mandated_from": date(2026, 3, 4)},
    ],
)
def test_a_scheme_outside_the_crediting_period_earns_nothing(period):
    assert Town().scheme().drive().earned(**period) == {"s": (0, "outside_crediting_period")}


@pytest.mark.parametrize(
    ("cells", "reasons"),
    [
        ({"fuel": "diesel"}, ("not_petrol",)),
        ({"fuel": None}, ("not_petrol",)),
        ({"rights_agreement": None}, ("no_rights_agreement",)),
        ({"registered_in": "Elsewhere"}, ("outside_area",)),
        ({"registered_in": None}, ("outside_area",)),
        ({"vehicle": "another"}, ("unknown_vehicle", "not_petrol")),
        ({"vehicle": "V-A-N", "rights_agreement": "signed", "registered_in": "HERE"}, ()),
    ],
)
def test_who_may_take_part(cells, reasons):
    town = Town().scheme(device="van").drive(device="van", vehicle="van")
    town.tables["vehicles"].append(Vehicle(**{"vehicle": "van", "fuel": "gasoline"} | cells))
    assert town.earned(parameters={"host_city": "Here"}) == {"s": (0 if reasons else 2.0, *reasons)}


def test_a_condition_with_no_column_is_not_shown():
    town = Town()
    town.tables["vehicles"] = [Vehicle(vehicle="car", fuel="gasoline", rights_agreement="signed")]
    shown = {condition.code for condition in town.assess().conditions if condition.shown_by}
    assert shown == {"rights_agreement"}


def test_a_city_of_registration_needs_the_host_city():
    town = Town()
    town.tables["vehicles"] = [Vehicle(vehicle="car", fuel="gasoline", registered_in="Here")]
    with pytest.raises(MissingInput, match="host_city"):
        town.assess()


def test_a_device_moved_to_a_diesel_stops_earning_from_then():
    town = Town().scheme().drive().scheme("t", NOON + 3600).drive(EAST, NOON + 3600)
    town.tables["vehicles"].append(Vehicle(vehicle="van", fuel="diesel"))
    town.tables["devices"].append(Device(device="pi", vehicle="van", valid_from=moment(NOON + 1800)))
    assert town.earned() == {"s": (2.0,), "t": (0, "not_petrol")}


@pytest.mark.parametrize(("similar", "earned"), [(99, (2.0,)), (100, (0, "common_practice"))])
def test_a_tenth_of_the_citys_cars_is_common_practice(similar, earned):
    town, parameters = Town().scheme().drive(), {"similar_vehicles": similar, "all_vehicles": 1000}
    assert town.earned(parameters=parameters) == {"s": earned}
    [condition] = (
        each for each in town.assess(parameters=parameters).conditions if each.code == "common_practice"
    )
    assert bool(condition.shown_by) == (similar == 99)


def test_an_explained_scheme_shows_each_link_and_both_checks():
    [item] = Town().scheme().drive(without=(40, 55)).assess(explain={"s"}).items
    steps = [step for step in item.workings.steps if hasattr(step, "passed")]
    assert [step.passed for step in steps if step.finding.startswith("Link ")][:3] == [True, False, True]
    verdicts = {step.reason.code if step.reason else step.about: step.passed for step in steps}
    assert (verdicts["Prediction"], verdicts["Ex post"], verdicts["gap"]) == (True, True, False)
    assert (item.details["planned_km"], item.details["confirmed_links"], item.entries) == (2.0, 3, (0,))
