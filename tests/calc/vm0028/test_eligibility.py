from datetime import date

import pytest

from tests.calc.builders import at, journey
from tripseal_calc.framework.claims import Claim, subject
from tripseal_calc.framework.project import MissingInput
from tripseal_calc.methodologies.vm0028.tables import ModeShare

from .town import (
    ANN,
    MORNING,
    WORK,
    about,
    area,
    assess,
    car,
    driver,
    kg,
    member,
    passenger,
    shared_commute,
    trip,
)


def assert_excluded(item, *reasons):
    assert item.reasons == reasons
    assert (item.credited, item.distance_km, kg(item), item.claims, item.shares) == (False, 0, (0, 0), (), ())


@pytest.mark.parametrize(
    ("bob", "reason"),
    [
        ({"alternative_minutes": 35.1}, "baseline_alternative_mode"),
        ({"vehicle": None}, "baseline_alternative_mode"),
        ({"vehicle": "unlisted"}, "baseline_alternative_mode"),
        ({"alternative_minutes": None}, "alternative_unknown"),
        ({"alone_days": (0, 0, 0), "carpool_days": (3.9, 4.1, 4)}, "baseline_carpool_only"),
        ({"alone_days": (0.9, 1)}, "baseline_work_from_home"),
        ({"confirmed_on": date(2024, 3, 1)}, "confirmation_lapsed"),
        ({"confirmed_on": date(2026, 3, 3)}, "not_registered"),
        ({"home": (4, 1.01)}, "not_commute"),
        ({"work": (20, 1.01)}, "not_commute"),
    ],
)
def test_an_ineligible_member_adds_no_baseline_and_the_drive_counts_in_full(bob, reason):
    item = trip(shared_commute(), members=[member("bob", **bob)])
    assert (item.credited, item.reasons) == (True, (reason,))
    assert kg(item) == about(4, 4)


@pytest.mark.parametrize(
    ("bob", "beqc"),
    [
        ({"alternative_minutes": 35.2}, 1),
        ({"alone_days": (0.7, 0.1, 2.2), "carpool_days": (3, 3, 2)}, 0.2),
        ({"confirmed_on": date(2024, 3, 2)}, 1),
        ({"home": (4, 0.99)}, 1),
    ],
)
def test_a_member_just_within_a_limit_counts(bob, beqc):
    assert kg(trip(shared_commute(), members=[member("bob", **bob)])) == about(4 + beqc * 3.2, 4)


def test_a_new_survey_changes_later_trips_only():
    rows = [member("bob"), member("bob", confirmed_on=date(2026, 3, 3), alone_days=(2.5, 2.5))]
    items = assess(shared_commute() + shared_commute(at("2026-03-03 08:00")), members=rows).items
    assert tuple(kg(item)[0] for item in items) == about(7.2, 5.6)


@pytest.mark.parametrize(
    ("ann", "reason"),
    [
        ({"mil": lambda second: second == 600}, "mil_on"),
        ({"mil": lambda second: 0 if second > 200 else None}, "mil_unknown"),
        ({"vin": lambda second: second < 200}, "no_vin"),
        ({"vin": "VIN-stranger"}, "unknown_vehicle"),
        ({"vin": lambda second: "VIN-bob" if second == 600 else True}, "several_vins"),
        ({"signed": False}, "unsigned_track"),
        ({"bob": {"signed": False}}, "unsigned_track"),
        ({"bob": {"clock_trusted": False}}, "untrusted_clock"),
    ],
)
def test_a_fault_in_one_sub_trip_excludes_the_whole_trip(ann, reason):
    assert_excluded(trip(shared_commute(**ann)), reason)


def test_imported_tracks_count_where_accepted():
    assert trip(shared_commute(signed=False), accept_imported_tracks=True).credited


def test_a_pick_up_between_two_areas_is_outside():
    areas = [area("west", -5, 3), area("east", 5, 30)]
    assert_excluded(trip(shared_commute(), tables={"areas": areas}), "outside_area")


def test_a_sub_trip_may_cross_from_one_area_to_another():
    assert trip(shared_commute(), tables={"areas": [area("west", -5, 5), area("east", 19, 30)]}).credited


def test_with_no_eligible_member_the_trip_is_excluded():
    members = [member("ann", alternative_minutes=None), member("bob", vehicle=None)]
    item = trip(shared_commute(), members=members)
    assert_excluded(item, "alternative_unknown", "baseline_alternative_mode", "no_eligible_member")


@pytest.mark.parametrize(
    "period",
    [
        {"crediting_start": date(2026, 3, 3)},
        {"crediting_end": date(2026, 3, 1)},
        {"mandated_from": date(2026, 3, 2)},
    ],
)
def test_outside_the_crediting_period(period):
    assert_excluded(trip(shared_commute(), **period), "outside_crediting_period")


def test_a_second_commute_in_a_day_earns_nothing():
    first, second = assess(shared_commute() + shared_commute(at("2026-03-02 20:00"))).items
    assert first.credited
    assert_excluded(second, "no_eligible_member", "repeat_commute")


def test_an_excluded_commute_does_not_use_up_the_day():
    assert assess(shared_commute(mil=1) + shared_commute(at("2026-03-02 20:00"))).items[1].credited


def test_a_trip_claims_its_vehicle_and_its_credited_members():
    assert set(trip(shared_commute()).claims) == {
        Claim(subject("vehicle", "ann-car"), MORNING, MORNING + 1000),
        Claim("member:ann", MORNING, MORNING + 1000),
        Claim("member:bob", MORNING + 200, MORNING + 1000),
    }


@pytest.mark.parametrize("name", [subject("member", "bob"), subject("vehicle", "ANN CAR")])
def test_time_credited_by_an_earlier_project_is_excluded(name):
    assert_excluded(trip(shared_commute(), claims=[Claim(name, MORNING, MORNING + 300)]), "claimed_elsewhere")


def test_disagreeing_distances_are_flagged_and_the_longer_counts():
    item = trip(shared_commute(readings={"obd_speed_kmh": 81}))
    assert item.reasons == ("distance_mismatch",)
    assert kg(item) == about(7.2, 22.5 * 0.2)


@pytest.mark.parametrize(
    ("home", "work", "reasons"),
    [
        ((0, 0.19), WORK, ("fampool",)),
        (ANN, (20, 0.19), ("fampool",)),
        ((0, 0.21), WORK, ()),
        ((0, 0.19), (20, 0.19), ()),
    ],
)
def test_a_fampool_is_flagged_and_excluded_only_on_request(home, work, reasons):
    path, bob = journey(MORNING, ANN, WORK), [member("bob", home, work)]
    recordings = [driver("ann", path), passenger("bob", path)]
    item = trip(recordings, members=bob)
    assert (item.credited, item.reasons) == (True, reasons)
    assert trip(recordings, members=bob, parameters={"exclude_fampools": True}).credited == (not reasons)


def test_forgone_is_what_the_reasons_cost():
    assert trip(shared_commute(mil=1)).forgone_tco2 == about(0.0072 - 0.004)
    assert trip(shared_commute(vin=False)).forgone_tco2 == about(0.0072 - 0.004)
    assert trip(shared_commute(), members=[member("bob", alternative_minutes=9)]).forgone_tco2 == about(
        0.0032
    )
    assert trip(shared_commute(vin="VIN-stranger")).forgone_tco2 is None


def with_shares(**shares_pct):
    rows = [ModeShare(area="town", mode=mode, share_pct=pct) for mode, pct in shares_pct.items()]
    return assess(shared_commute(), tables={"mode_shares": rows})


def test_new_york_has_an_hhi_of_3546_and_carpooling_is_not_dominant():
    year = with_shares(
        alone=49.81,
        transit=31.05,
        Carpooled=6.74,
        walk=6.11,
        home=4.13,
        other=0.9,
        taxi=0.63,
        bicycle=0.57,
        motorcycle=0.06,
    )
    ((_, _, hhi, _, finding),) = year.tables[2].rows
    assert (int(hhi), finding, year.items[0].credited) == (3546, "not common practice", True)
    assert "3,546" in year.conditions[0].shown_by


@pytest.mark.parametrize(
    "shares_pct",
    [
        {"carpool": 60, "alone": 40},
        {"alone": 49, "carpool": 31, "bus": 20},
        {"alone": 45, "carpool": 20, "vanpool": 10, "bus": 25},
    ],
)
def test_an_area_where_carpooling_is_dominant_is_excluded(shares_pct):
    assert_excluded(with_shares(**shares_pct).items[0], "area_not_additional")


def test_larger_modes_at_exactly_2500_leave_carpooling_not_dominant():
    assert with_shares(alone=50, carpool=30, bus=20).items[0].credited


def test_an_area_with_no_shares_is_not_shown():
    year = with_shares()
    assert (year.items[0].credited, year.conditions[0].shown_by) == (True, None)


@pytest.mark.parametrize(
    ("shares_pct", "message"),
    [({"alone": 100}, "no row for carpooling"), ({"car": 90, "alone": 80, "carpool": 10}, "180%")],
)
def test_unsound_shares_stop_the_report(shares_pct, message):
    with pytest.raises(MissingInput, match=message):
        with_shares(**shares_pct)


def test_two_vehicles_with_one_vin_stop_the_report():
    with pytest.raises(MissingInput, match="same VIN"):
        assess([], vehicles=[car("van", vin="vin-ann")])


def test_the_members_tables_give_eligibility_and_the_surveys_spread():
    bob = member("bob", alone_days=(2, 2), carpool_days=(3, 3), confirmed_on=date(2026, 2, 1))
    eligibility, survey, _ = assess([], members=[bob, member("cat", confirmed_on=date(2024, 6, 1))]).tables
    assert eligibility.rows == [
        ("ann", "2025-01-01", 0, 1, "driving alone", "yes", ""),
        ("bob", "2026-02-01", 0.6, 0.4, "periodic carpool", "yes", ""),
        ("cat", "2024-06-01", 0, 1, "driving alone", "until it lapses", "confirmation_lapsed"),
    ]
    assert survey.rows[0] == ("all", "S, driving alone", 1, 3, 4, 3, 0, 0, 1, 0, 0, 2)
    assert survey.rows[-1] == ("new in 2026", "C, carpooling", 2, 1, 3, None, 0, 0, 0, 1, 0, 0)


def test_a_survey_of_more_than_five_days_counts_as_given_with_a_warning():
    year = assess(shared_commute(), members=[member("bob", carpool_days=(0, 1))])
    assert year.baseline_tco2 == about(0.0072)
    assert [warning.partition(",")[0] for warning in year.warnings] == ["For bob"]


def test_a_vehicle_without_its_published_figures_is_refused():
    with pytest.raises(ValueError, match=r"PHEV needs city_kwh_per_100km .* electric_range_km"):
        car("bob", kind="PHEV")
