from datetime import date

import pytest

from tests.calc.builders import at
from tripseal_calc.framework.claims import Claim

from .fleet import (
    BASELINE_TCO2,
    OPTIONS,
    PROJECT_TCO2,
    assess,
    charge,
    distance,
    exclusions,
    item,
    load,
    service,
    vehicle,
)

TRUCK = [vehicle(type="truck", baseline_type="truck")]


@pytest.mark.parametrize(
    ("changes", "codes"),
    [
        ({"type": "bus", "baseline_type": "bus"}, {"bus"}),
        ({"baseline_type": "tricycle"}, {"type_differs"}),
        ({"rating": 120.01}, {"rating_differs"}),
        ({"rating": 79.99}, {"rating_differs"}),
        ({"baseline_retirement": None}, {"baseline_not_retired"}),
        ({"baseline_retirement": None, "converted": None}, {"baseline_not_retired"}),
        ({"baseline_retirement": "No"}, {"baseline_not_retired"}),
        ({"converted": True, "conversion_approval": None}, {"conversion_not_approved"}),
        ({"type": "bus", "rating": 300}, {"bus", "type_differs", "rating_differs"}),
    ],
)
def test_a_vehicle_that_fails_a_condition_is_listed_with_what_it_forgoes(changes, codes):
    own = item(vehicles=[vehicle(**changes)])
    assert exclusions(own) == codes
    assert own.forgone_tco2 == pytest.approx(BASELINE_TCO2 - PROJECT_TCO2)


@pytest.mark.parametrize("rating", [0.84, 0.56])
def test_a_rating_exactly_20_percent_off_passes(rating):
    assert item(vehicles=[vehicle(rating=rating, baseline_rating=0.7)]).reasons == ()


@pytest.mark.parametrize(("column", "shown_by"), [({}, None), ({"conversion_approval": "A-1"}, "vehicles")])
def test_a_conversion_needs_no_retirement_and_its_approval_is_shown_or_not(column, shown_by):
    year = assess(vehicles=[vehicle(converted=True, baseline_retirement=None, **column)])
    assert year.items[0].credited
    assert {c.code: c.shown_by for c in year.conditions} == {
        "battery_plan": "contract",
        "conversion_approval": shown_by,
    }


def test_a_new_vehicle_needs_no_conversion_approval():
    assert item(vehicles=[vehicle(conversion_approval=None)]).credited


def test_one_renewable_charge_excludes_that_year_only():
    assert exclusions(item(charges=[charge(), charge("2026-12-31", 1, renewable=True)])) == {
        "renewable_charging"
    }
    assert item(charges=[charge(), charge("2025-12-31", 1, renewable=True)]).credited


def test_a_renewable_charge_excludes_even_before_the_counted_days():
    charges = [charge(), charge("2026-01-05", 1, renewable=True)]
    assert "renewable_charging" in exclusions(item(charges=charges, crediting_start=date(2026, 2, 1)))


def test_a_charge_of_unstated_source_counts_with_a_warning_until_a_document_settles_it():
    year = assess(charges=[charge(renewable=None)])
    assert year.items[0].credited
    assert "do not say whether they were renewable" in year.warnings[0]
    assert not assess(charges=[charge(renewable=None)], documents={"grid_supply": "bills"}).warnings


@pytest.mark.parametrize("option", OPTIONS)
@pytest.mark.parametrize("charges", [[], [charge(energy_kwh=0)], [charge("2025-06-01")]])
def test_no_electricity_that_year_excludes(option, charges):
    own = item(option, charges=charges)
    assert (exclusions(own), own.forgone_tco2) == ({"no_charging_records"}, None)


@pytest.mark.parametrize("option", OPTIONS)
@pytest.mark.parametrize("distances", [[], [distance(0)], [distance(None)], [distance(year=2025)]])
def test_no_distance_that_year_excludes(option, distances):
    assert exclusions(item(option, distances=distances)) == {"no_distance"}


@pytest.mark.parametrize("option", ["distance", "charging"])
@pytest.mark.parametrize(
    ("second", "codes"), [(450, ()), (350, ()), (451, ("load_differs",)), (349, ("load_differs",))]
)
def test_a_trucks_summed_load_stays_within_5_percent(option, second, codes):
    assert item(option, vehicles=TRUCK, loads=[load(600), load(second, route="b")]).reasons == codes


def test_load_may_differ_under_service_or_for_a_car():
    assert item("service", vehicles=TRUCK, loads=[load(2000)]).credited
    assert item("distance", loads=[load(2000)]).credited


def test_a_trucks_load_is_compared_for_the_whole_year_even_in_a_part_year():
    assert item(vehicles=TRUCK, crediting_end=date(2026, 6, 30)).credited


def test_a_truck_with_nothing_to_compare_is_excluded():
    codes = exclusions(item(vehicles=TRUCK, loads=[], baseline_service=[]))
    assert codes == {"no_load", "no_baseline_service", "load_differs"}


def test_service_needs_the_vehicles_own_load_and_baseline():
    assert exclusions(item("service", loads=[load(year=2025)])) == {"no_load"}
    assert exclusions(item("service", baseline_service=[service("other")])) == {"no_baseline_service"}


@pytest.mark.parametrize(
    "settings",
    [
        {"crediting_start": date(2027, 1, 1)},
        {"crediting_end": date(2025, 12, 31)},
        {"mandated_from": date(2026, 1, 1)},
    ],
)
def test_a_year_outside_the_crediting_period_is_listed(settings):
    assert exclusions(item(**settings)) == {"outside_crediting_period"}


def test_service_that_begins_after_the_crediting_period_is_outside_it():
    own = item(vehicles=[vehicle(in_service_from=date(2026, 7, 1))], crediting_end=date(2026, 6, 30))
    assert exclusions(own) == {"outside_crediting_period"}


@pytest.mark.parametrize(
    "dates", [{"in_service_from": date(2027, 1, 1)}, {"in_service_to": date(2025, 12, 31)}]
)
def test_a_vehicle_out_of_service_all_year_is_listed(dates):
    assert exclusions(item(vehicles=[vehicle(**dates)])) == {
        "not_in_service",
        "no_charging_records",
        "no_distance",
    }


def test_a_year_outside_the_crediting_period_lists_the_records_that_it_lacks_too():
    codes = exclusions(item(year=2027, crediting_end=date(2026, 12, 31)))
    assert codes == {"outside_crediting_period", "no_charging_records", "no_distance"}


def test_records_of_an_unlisted_vehicle_are_listed():
    known, stray = assess(charges=[charge(), charge("2026-04-01", vehicle="ev-9")]).items
    assert known.project_tco2 == pytest.approx(PROJECT_TCO2)
    assert (stray.item, exclusions(stray)) == ("ev-9", {"unknown_vehicle"})


def test_a_plate_spelt_two_ways_is_one_vehicle():
    year = assess(
        vehicles=[vehicle(), vehicle(vehicle="EV 1")], distances=[distance(), distance(50_000, vehicle="EV1")]
    )
    assert [(own.item, own.reasons) for own in year.items] == [("EV 1", ()), ("ev-1", ("duplicate_vehicle",))]
    assert year.baseline_tco2 == pytest.approx(BASELINE_TCO2)


def test_a_credited_vehicle_claims_its_counted_days():
    own = item(crediting_start=date(2026, 2, 1), crediting_end=date(2026, 6, 30))
    assert own.claims == (Claim("vehicle:EV1", at("2026-02-01"), at("2026-07-01")),)


def test_an_hour_that_an_earlier_project_credits_excludes_the_year():
    own = item(claims=[Claim("vehicle:EV1", at("2026-05-01 08:00"), at("2026-05-01 09:00"))])
    assert exclusions(own) == {"claimed_elsewhere"}
    assert own.forgone_tco2 == pytest.approx(BASELINE_TCO2 - PROJECT_TCO2)


def test_a_vehicle_may_pass_from_one_project_to_the_next():
    before = item(crediting_end=date(2026, 2, 28), charges=[charge("2026-02-01")])
    after = item(crediting_start=date(2026, 3, 1), claims=before.claims)
    assert before.distance_km + after.distance_km == pytest.approx(10_000)


@pytest.mark.parametrize("changes", [{}, {"crediting_start": date(2027, 1, 1)}])
def test_workings_give_the_figures_of_a_failed_rule(changes):
    own = item(vehicles=[vehicle(rating=130)], explain=["ev-1"], **changes)
    failed = next(step for step in own.workings.steps if step.passed is False)
    assert failed.finding.startswith("Its rating of 130 must lie within 20% of 100. rating_differs")


def test_service_cannot_end_before_it_begins():
    with pytest.raises(ValueError, match="in_service_to is before in_service_from"):
        vehicle(in_service_to=date(2024, 12, 31))
