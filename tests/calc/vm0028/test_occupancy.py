"""Who rode with whom, from reports as agents really send them."""

import msgspec
import pytest

from tests.calc.builders import at, journey
from tripseal_calc.framework.inputs import HeldRecordings
from tripseal_calc.methodologies.vm0028.facts import Findings

from .town import (
    ANN,
    BOB,
    CAT,
    MORNING,
    WORK,
    about,
    assess,
    car,
    driver,
    hearing,
    kg,
    member,
    passenger,
    shared_commute,
    trip,
)

PATH = journey(MORNING, ANN, BOB, WORK)
FUEL = {"fuel_rate_lph": 3.6}


def moved(path, east_km=0.0, north_km=0.0, later_s=0.0):
    return [(time_s + later_s, east + east_km, north + north_km) for time_s, east, north in path]


def assert_ann_drove_bob(recordings, project_kg=4, sub_trips=2, **settings):
    item = trip(recordings, **settings)
    assert (item.subject, item.reasons, item.details["sub_trips"]) == ("ann bob", (), sub_trips)
    assert (item.distance_km, *kg(item)) == about(20, 7.2, project_kg, rel=0.015)


def test_a_drive_that_nobody_shares_is_no_carpool_trip():
    assert assess([driver("ann", PATH)]).items == []


def test_noisy_phones_that_start_and_stop_at_different_times():
    bob = moved(PATH[215:-20], later_s=0.4)
    assert_ann_drove_bob([driver("ann", PATH, noise_m=1.5), passenger("bob", bob, noise_m=5)])


def test_a_passengers_phone_that_starts_and_ends_beyond_the_drivers():
    recordings = [driver("ann", PATH[20:-20]), passenger("bob", PATH)]
    assert_ann_drove_bob(recordings, sub_trips=1, members=[member("bob", ANN, (20, 0.3), to_work_km=16)])


def test_a_link_that_comes_up_late_loses_no_distance():
    ann = driver("ann", PATH, link=hearing("ann", PATH[55:], "link"))
    assert_ann_drove_bob([ann, passenger("bob", PATH[200:])])


def test_a_dongle_that_falls_silent_on_the_way_loses_no_distance():
    ann = driver(
        "ann", PATH, link=hearing("ann", PATH[:400], "link"), also=[hearing("ann", PATH[700:], "link")]
    )
    assert_ann_drove_bob([ann, passenger("bob", PATH[200:])])


def test_a_phone_that_restarts_on_the_way_loses_no_distance():
    assert_ann_drove_bob([driver("ann", PATH[:300]), driver("ann", PATH[700:]), passenger("bob", PATH[200:])])


def test_parts_of_a_report_are_one_drive():
    ann = [driver("ann", part, readings=FUEL) for part in (PATH[:500], PATH[500:])]
    assert_ann_drove_bob([*ann, passenger("bob", PATH[200:650]), passenger("bob", PATH[650:])], project_kg=2)


def test_a_wait_at_the_pick_up_that_cuts_the_drivers_report_keeps_the_fuel_reading():
    onward = journey(MORNING + 500, BOB, WORK)
    ann = [driver("ann", part, readings=FUEL) for part in (PATH[:201], onward)]
    assert_ann_drove_bob([*ann, passenger("bob", onward)], project_kg=2)


@pytest.mark.parametrize(("wait_s", "reasons"), [(1200, ()), (1202, ("not_commute",))])
def test_sub_trips_link_across_at_most_20_minutes(wait_s, reasons):
    onward = journey(MORNING + 200 + wait_s, BOB, WORK)
    assert (
        trip([driver("ann", PATH[:201]), driver("ann", onward), passenger("bob", onward)]).reasons == reasons
    )


def test_a_sighting_that_lingers_while_the_passenger_walks_off_adds_nothing():
    walk = journey(PATH[-1][0], WORK, (20, 0.3), speed_kmh=6)[1:]
    bob = passenger("bob", PATH[200:] + walk, hearing("ann", PATH[200:] + walk[:60]))
    assert_ann_drove_bob([driver("ann", PATH), bob])


def test_a_sighting_that_lingers_after_a_drop_off_is_no_ride():
    home = journey(MORNING, WORK, BOB, 20, ANN)
    bob = home[:821] + journey(home[820][0], BOB, 60)[1:]
    item = trip([driver("ann", home), passenger("bob", bob)])
    assert (item.reasons, item.details["sub_trips"]) == ((), 2)
    assert kg(item) == about(7.6, 4)


def test_three_phones_count_the_drive_once():
    item = trip([*shared_commute(), passenger("cat", PATH[400:])])
    assert (item.details["sub_trips"], *kg(item)) == about(3, 4 + 3.2 + 2.4, 4)


def test_two_phones_reading_the_fuel_count_it_once():
    bob = driver("bob", PATH[200:], owner="ann", readings=FUEL)
    assert_ann_drove_bob([driver("ann", PATH, readings=FUEL), bob], project_kg=2)


def test_one_member_with_two_devices_is_one_occupant():
    tablet = passenger("ann", PATH, device="ann-tablet")
    assert assess([driver("ann", PATH), tablet]).items == []
    assert_ann_drove_bob([*shared_commute(), tablet])


def test_a_fitted_device_is_no_occupant_and_gives_all_but_the_vin():
    box = driver("ann", PATH, device="box", member=None, vehicle="ann-car", readings=FUEL)
    assert assess([box, passenger("ann", PATH)]).items == []
    assert trip([box, passenger("ann", PATH), passenger("bob", PATH[200:])]).reasons == ("no_vin",)
    assert_ann_drove_bob([box, *shared_commute(mil=None)], project_kg=2)


@pytest.mark.parametrize(
    ("seconds", "speed_kmh", "together"),
    [(120, 72, True), (119, 72, False), (175, 10, False), (185, 10, True)],
)
def test_riding_together_takes_120_s_and_500_m(seconds, speed_kmh, together):
    path = journey(MORNING, ANN, (speed_kmh / 10, 0), speed_kmh=speed_kmh)
    items = assess([driver("ann", path), passenger("bob", path[50 : 51 + seconds])]).items
    assert len(items) == together


@pytest.mark.parametrize(("apart_km", "together"), [(0.099, True), (0.101, False), (3, False)])
def test_riding_together_is_within_100_m(apart_km, together):
    items = assess([driver("ann", PATH), passenger("bob", moved(PATH[200:], north_km=apart_km))]).items
    assert len(items) == together


def test_a_dongle_heard_at_a_red_light_proves_nothing():
    path = journey(MORNING, ANN, CAT, 150, WORK)
    cat = passenger("cat", moved(path, north_km=0.01), hearing("ann", path[400:610]))
    assert assess([driver("ann", path), cat]).items == []


def test_drivers_in_convoy_who_hear_each_others_dongles_share_nothing():
    behind = moved(PATH, east_km=-0.04)
    cars = [
        driver("ann", PATH, also=[hearing("cat", PATH)]),
        driver("cat", behind, also=[hearing("ann", PATH)]),
    ]
    assert assess(cars).items == []


def test_a_convoy_whose_dongles_are_clones_shares_nothing():
    cat = driver("cat", moved(PATH, east_km=-0.04), owner="ann", vin="VIN-cat")
    assert assess([driver("ann", PATH), cat]).items == []


@pytest.mark.parametrize("heard", [slice(400, 440), slice(400, 700), slice(200, None)])
def test_a_passenger_who_also_hears_the_next_car_rides_in_one_only(heard):
    bob = passenger("bob", PATH[200:], hearing("ann", PATH[200:]), hearing("cat", PATH[heard]), noise_m=3)
    assert_ann_drove_bob([driver("ann", PATH), driver("cat", moved(PATH, east_km=-0.04)), bob])


def test_a_strangers_dongle_heard_by_two_passengers_costs_nothing():
    riders = [
        passenger(name, PATH[on:], hearing("ann", PATH[on:]), hearing("stranger", PATH[500:900]))
        for name, on in (("bob", 200), ("cat", 400))
    ]
    assert kg(trip([driver("ann", PATH), *riders])) == about(9.6, 4)


def test_a_drive_to_the_meeting_point_counts_but_not_its_lingering_sighting():
    path = journey(MORNING, ANN, CAT, WORK)
    own = journey(MORNING + 170, BOB, CAT, 30)
    bob = driver(
        "bob",
        own + path[401:],
        link=hearing("bob", own, "link"),
        also=[hearing("bob", path[400:460]), hearing("ann", path[400:])],
        vin=lambda second: second < 230,
        mil=lambda second: 0 if second < 230 else None,
    )
    item = trip([driver("ann", path), bob])
    assert (item.reasons, item.details["vehicles"]) == ((), "ann-car bob-car")
    assert kg(item) == about(7.2, 24 * 0.2, rel=0.005)


def test_loggers_that_never_stop_still_yield_separate_trips():
    day = (ANN, BOB, WORK, 30_000, BOB, ANN, 54_400)
    path = journey(at("2026-03-02 18:50"), *day, *day[1:])[::10]
    ann = driver("ann", path)
    rides = [[point for point in path[start : start + 3200] if point[1] >= 4] for start in (0, 8640)]
    items = assess([ann, *(passenger("bob", ride) for ride in rides)]).items
    assert tuple(item.distance_km for item in items) == about(20, 20, 20, 20)


def test_a_trip_across_new_year_belongs_whole_to_the_year_it_starts_in():
    recordings = shared_commute(at("2025-12-31 23:58"))
    assert_ann_drove_bob(recordings, year=2025)
    assert assess(recordings, year=2026).items == []


def test_the_order_of_arrival_changes_only_log_positions():
    recordings = [*shared_commute(noise_m=2), passenger("cat", PATH[400:], noise_m=3)]
    assert trip(recordings) == trip(recordings[::-1])
    assert trip([driver("cat", moved(PATH, later_s=9000)), *recordings]).entries == (1, 2, 3)


def test_unusable_recordings_are_counted_in_a_warning():
    year = assess([passenger("bob", PATH, clock_trusted=False)])
    assert year.warnings == [
        "Recordings that can show no member's ride because the device had no trustworthy time: 1."
    ]


def test_an_unrelated_edit_leaves_cached_findings_valid(monkeypatch):
    keys, uncached = [], HeldRecordings.map

    def cached(self, job, shared, tasks):
        keys.append(msgspec.json.encode([shared, tasks]))
        for findings in uncached(self, job, shared, tasks):
            yield msgspec.json.decode(msgspec.json.encode(findings), type=Findings)

    monkeypatch.setattr(HeldRecordings, "map", cached)
    assert kg(trip(shared_commute())) == about(7.2, 4)
    edits = {
        "vehicles": [car("van"), car("bob", city_l_per_100km=22)],
        "parameters": {"gasoline_kg_co2_per_l": 1},
    }
    assert kg(trip(shared_commute(), **edits)) == about(2 + 2.4, 2)
    before, after = keys
    assert before == after
