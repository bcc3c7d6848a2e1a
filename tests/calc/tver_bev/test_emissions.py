from datetime import date

import pytest

from tests.calc.builders import at
from tripseal_calc.framework.equations import Applied
from tripseal_calc.framework.project import MissingInput

from .fleet import (
    BASELINE_TCO2,
    OPTIONS,
    PROJECT_TCO2,
    T_PER_KM,
    assess,
    category,
    charge,
    distance,
    item,
    load,
    vehicle,
)


def tonnes(own):
    return own.baseline_tco2, own.project_tco2


def test_distance_option_weighs_kilometres_driven_against_electricity_and_its_losses():
    assert tonnes(item("distance")) == pytest.approx((10_000 * T_PER_KM, 2 * 0.5 / 0.97))


def test_charging_option_turns_electricity_into_kilometres_by_the_categorys_sec():
    assert tonnes(item("charging")) == pytest.approx((2000 / 0.25 * T_PER_KM, 2 * 0.5 / 0.97))


def test_service_option_takes_the_projects_own_average_distance_by_route_and_no_losses():
    per_passenger_km = 20_000 * T_PER_KM / (1000 * 10)
    own = item("service", loads=[load(600, 5, "a"), load(400, 20, "b"), load(999, 9, "c", year=2025)])
    assert tonnes(own) == pytest.approx((11_000 * per_passenger_km, 2 * 0.5))


@pytest.mark.parametrize(
    ("option", "factor"), [("service", 1), ("distance", 0.970299), ("charging", 0.970299)]
)
def test_three_year_old_fuel_data_improves_by_1_percent_a_year_except_under_service(option, factor):
    aged = item(option, categories=[category(data_year=2023)])
    assert aged.baseline_tco2 == pytest.approx(item(option).baseline_tco2 * factor)


def test_fuel_data_from_a_later_year_is_warned_of():
    assert "data_year is after 2026" in assess(categories=[category(data_year=2028)]).warnings[0]


def test_a_categorys_later_row_serves_from_its_year():
    rows = [
        category(),
        category(fuel_per_km=0.05, from_year=2026),
        category(fuel_per_km=0.01, from_year=2027),
    ]
    assert item(categories=rows).baseline_tco2 == pytest.approx(BASELINE_TCO2 / 2)


@pytest.mark.parametrize(("issuance_year", "factor"), [(None, 0.5), (2024, 0.6), (2027, 0.4), (2030, 0.4)])
def test_grid_factor_is_the_issuance_years_or_the_latest_before_it(issuance_year, factor):
    grid = {"grid_tco2_per_mwh": {2024: 0.6, 2025: 0.5, 2027: 0.4}, "issuance_year": issuance_year}
    year = assess("service", parameters=grid)
    assert (year.project_tco2, year.terms["EF_Elec"].value) == pytest.approx((2 * factor, factor))


def test_a_measured_transmission_loss_replaces_the_default():
    assert item(parameters={"transmission_loss": 0.2}).project_tco2 == pytest.approx(1.25)


def test_negative_reductions_stand():
    year = assess(distances=[distance(1000)])
    assert year.reductions_tco2 == year.terms["ER_y"].value == pytest.approx(0.1683 - PROJECT_TCO2)


@pytest.mark.parametrize(
    ("option", "changes", "message"),
    [
        (None, {}, "baseline_option is missing"),
        ("distance", {"parameters": {"battery_plan": None}}, "battery_plan is missing"),
        ("distance", {"parameters": {"battery_plan": " "}}, "battery_plan is blank"),
        ("distance", {"parameters": {"grid_tco2_per_mwh": None}}, "grid_tco2_per_mwh is missing.*TGO"),
        ("distance", {"parameters": {"grid_tco2_per_mwh": {2027: 0.4}}}, "no factor for 2026"),
        ("distance", {"categories": [category(category="van")]}, "categories lacks taxi"),
        ("charging", {"categories": [category(kwh_per_km=None)]}, "needs kwh_per_km for taxi"),
        ("service", {"loads": []}, "needs rows in loads"),
        ("service", {"baseline_service": []}, "needs rows in baseline_service"),
    ],
)
def test_a_missing_input_stops_the_report_by_name(option, changes, message):
    with pytest.raises(MissingInput, match=message):
        assess(option, **changes)


def test_a_factor_that_only_an_excluded_vehicle_needs_stops_nothing():
    assert item(vehicles=[vehicle(category="van", rating=200)]).forgone_tco2 is None


CHARGES = [charge("2026-06-30 23:59", 700), charge("2026-07-01 00:00", 300)]


@pytest.mark.parametrize(
    ("changes", "first", "days", "energy_kwh"),
    [
        ({"vehicles": [vehicle(in_service_from=date(2026, 7, 1))]}, "2026-07-01", 184, 300),
        ({"crediting_start": date(2026, 7, 1)}, "2026-07-01", 184, 300),
        ({"vehicles": [vehicle(in_service_to=date(2026, 6, 30))]}, "2026-01-01", 181, 700),
        ({"crediting_end": date(2026, 6, 30)}, "2026-01-01", 181, 700),
        ({"mandated_from": date(2026, 7, 1)}, "2026-01-01", 181, 700),
    ],
)
def test_a_part_year_prorates_totals_by_days_and_takes_charges_by_time(changes, first, days, energy_kwh):
    own = item(charges=CHARGES, **changes)
    assert (own.start_s, own.reasons) == (at(first), ("part_year",))
    assert own.distance_km == pytest.approx(10_000 * days / 365)
    assert tonnes(own) == pytest.approx((BASELINE_TCO2 * days / 365, energy_kwh * 0.0005 / 0.97))
    by_service = item("service", charges=CHARGES, **changes)
    assert by_service.baseline_tco2 == pytest.approx(20_000 * T_PER_KM * days / 365)


def test_a_leap_year_has_366_days():
    records = {"charges": [charge("2028-01-05")], "distances": [distance(3660, 2028)]}
    assert item(year=2028, crediting_end=date(2028, 2, 29), **records).distance_km == pytest.approx(600)


def test_a_charge_belongs_to_its_local_year_and_month():
    charges = [
        charge("2025-12-31 23:00", 9),
        charge("2026-01-31 23:00", 500),
        charge("2026-12-31 23:00", 1500),
    ]
    own = item(charges=charges)
    assert own.project_tco2 == pytest.approx(PROJECT_TCO2)
    assert own.months == pytest.approx((0.25, *[0] * 10, 0.75))


def test_a_repeated_charge_never_earns_more():
    twice = [charge(), charge(charge="again")]
    assert tonnes(item("charging", charges=twice)) == tonnes(item("charging"))
    own = item("distance", charges=twice)
    assert (own.reasons, own.project_tco2) == (("repeated_charge",), pytest.approx(2 * PROJECT_TCO2))


def test_the_vehicle_has_the_whole_share_and_its_category_a_row():
    year = assess()
    assert year.items[0].shares == (("ev-1", pytest.approx(BASELINE_TCO2), pytest.approx(PROJECT_TCO2)),)
    assert year.tables[0].rows == [
        ("taxi", 1, 10_000, 2000, 0.2, pytest.approx(BASELINE_TCO2), pytest.approx(PROJECT_TCO2))
    ]


@pytest.mark.parametrize("option", OPTIONS)
def test_workings_show_each_equation_and_are_kept_only_on_request(option):
    own = item(option, explain=["ev-1"])
    values = {step.equation.clause: step.value for step in own.workings.steps if isinstance(step, Applied)}
    assert {clause for clause in values if clause.startswith("Eq.")} == set(
        own.details["equations"].split(", ")
    )
    assert set(tonnes(own)) <= set(values.values())
    assert item(option).workings is None
