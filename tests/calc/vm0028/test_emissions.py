from datetime import date

import pytest

from tests.calc.builders import at, journey
from tripseal_calc.framework.equations import Applied, Verdict
from tripseal_calc.framework.project import MissingInput
from tripseal_calc.methodologies.vm0028 import METHODOLOGY
from tripseal_calc.methodologies.vm0028.tables import ServerEnergy

from .town import (
    BOB,
    MORNING,
    PEV,
    PHEV,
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

DAY_S = 86_400
FIVE_L_PER_100KM = {"fuel_rate_lph": 3.6}
FIFTEEN_L_PER_100KM = {"fuel_rate_lph": 10.8}


def test_all_twenty_equations_are_declared_in_order():
    assert [e.clause for e in METHODOLOGY.equations] == [f"Eq. {n}" for n in range(1, 21)]


def test_eq_6_and_12_use_the_mean_of_city_and_highway():
    item = trip(shared_commute())
    assert kg(item) == about(4 + 3.2, 4)
    assert (item.credited, item.reasons, item.subject) == (True, (), "ann bob")
    assert item.details["equations"] == "Eq. 4, Eq. 6, Eq. 8, Eq. 12, Eq. 16"


def test_eq_8_weights_each_member_by_beqc():
    bob = member("bob", alone_days=(2, 3), carpool_days=(3, 2))
    assert kg(trip(shared_commute(), members=[bob])) == about(4 + 0.5 * 3.2, 4)


def test_the_way_home_has_its_own_distance():
    path = journey(MORNING, WORK, BOB, (0, 0))
    assert kg(trip([driver("ann", path), passenger("bob", path[:801])])) == about((21 + 17) * 0.2, 4)


def test_eq_11_uses_measured_fuel():
    assert kg(trip(shared_commute(readings=FIVE_L_PER_100KM))) == about(7.2, 1 * 2)


def test_eq_5_and_10_for_an_electric_car():
    assert kg(trip(shared_commute(), vehicles=[car("ann", **PEV)])) == about(20 * 0.2 * 0.5 + 3.2, 2)


def test_eq_7_14_and_15_spend_the_range_once():
    hybrid_kg = 10 * 0.2 * 0.5 + 10 * 0.2
    assert kg(trip(shared_commute(), vehicles=[car("ann", **PHEV)])) == about(hybrid_kg + 3.2, hybrid_kg)


def test_eq_13_adds_electricity_to_measured_fuel():
    item = trip(shared_commute(readings=FIVE_L_PER_100KM), vehicles=[car("ann", **PHEV)])
    assert kg(item)[1] == about(1 * 2 + 10 * 0.2 * 0.5)


def test_grid_is_that_of_the_sub_trips_start_and_of_the_members_home():
    areas = [area("west", -5, 2, grid=1.0), area("east", 2, 30, grid=0.25)]
    item = trip(shared_commute(), vehicles=[car("ann", **PEV)], tables={"areas": areas})
    assert kg(item) == about(20 * 0.2 * 1.0 + 3.2, 4 * 0.2 * 1.0 + 16 * 0.2 * 0.25)


def test_overlapping_areas_give_the_grid_that_credits_less():
    areas = [area("dirty", grid=1.0), area("clean", grid=0.25)]
    item = trip(shared_commute(), vehicles=[car("ann", **PEV)], tables={"areas": areas})
    assert kg(item) == about(1 + 3.2, 4)


@pytest.mark.parametrize(
    ("rate_lph", "read_until_s", "shared_leg_l"),
    [
        pytest.param(3.6, 920, 14.4 * 0.05 + 1.6 * 0.1, id="90%, filled at the published rate"),
        pytest.param(10.8, 920, 16 * 0.15, id="90%, filled at the measured rate"),
        pytest.param(3.6, 919, 16 * 0.1, id="under 90%, unused"),
    ],
)
def test_a_partial_fuel_reading(rate_lph, read_until_s, shared_leg_l):
    readings = {"fuel_rate_lph": lambda second: rate_lph if second <= read_until_s else None}
    assert kg(trip(shared_commute(readings=readings)))[1] == about(2 * (4 * rate_lph / 72 + shared_leg_l))


def test_a_fuel_reading_of_nothing_is_not_believed():
    assert kg(trip(shared_commute(readings={"fuel_rate_lph": 0})))[1] == about(4)


@pytest.mark.parametrize("dongle", ["dongle-ann", None])
def test_displacement_lets_fuel_come_from_manifold_pressure_even_in_a_borrowed_car(dongle):
    recordings = shared_commute(readings={"map_kpa": 50, "rpm": 2000, "intake_c": 20}, vin="VIN-van")
    assert trip(recordings, vehicles=[car("van", dongle=dongle)]).details["fuel_methods"] == "published"
    sized = trip(recordings, vehicles=[car("van", dongle=dongle, displacement_l=2)])
    assert sized.details["fuel_methods"] == "speed_density"


def anns_last_baseline_kg(days_before, readings, last_s=MORNING, **ann):
    earlier = [r for n in days_before for r in shared_commute(last_s - n * DAY_S, readings=readings, **ann)]
    return assess([*earlier, *shared_commute(last_s)]).items[-1].shares[0].baseline_tco2 * 1000


def test_under_100_km_baseline_efficiency_is_the_lower_of_measured_and_published():
    assert anns_last_baseline_kg([1, 2, 3, 4], FIFTEEN_L_PER_100KM) == about(4)
    assert anns_last_baseline_kg([1], FIVE_L_PER_100KM) == about(2)


def test_from_100_km_baseline_efficiency_is_measured_even_in_the_year_before():
    assert anns_last_baseline_kg(range(85, 91), FIFTEEN_L_PER_100KM) == about(6)


def test_fuel_measured_over_91_days_ago_is_forgotten():
    assert anns_last_baseline_kg([92], FIVE_L_PER_100KM) == about(4)


def test_fuel_of_an_excluded_trip_is_no_baseline():
    assert anns_last_baseline_kg([1], FIVE_L_PER_100KM, mil=1) == about(4)


def test_a_missing_fuel_factor_stops_the_report():
    with pytest.raises(MissingInput, match="e85_kg_co2_per_l is missing"):
        assess(shared_commute(), vehicles=[car("bob", fuel="e85")])


def test_a_missing_grid_factor_stops_the_report():
    with pytest.raises(MissingInput, match="grid_kg_co2_per_kwh is missing for the area town"):
        assess(shared_commute(), vehicles=[car("bob", **PEV)], tables={"areas": [area(grid=None)]})


def test_a_factor_that_only_an_excluded_trip_needs_stops_nothing():
    assert trip(shared_commute(mil=1), vehicles=[car("bob", fuel="e85")]).forgone_tco2 is None


def test_eq_17_to_20_count_the_servers_months_in_the_crediting_period():
    months = [
        ServerEnergy(month=month, energy_kwh=10) for month in ("2026-01", "2026-02", "2026-03", "2027-01")
    ]
    year = assess(
        shared_commute(),
        parameters={"server_grid_kg_co2_per_kwh": 0.4},
        tables={"server_energy": months},
        crediting_start=date(2026, 2, 28),
    )
    assert year.terms["PE_of"].value == about(0.008)
    assert (year.reductions_tco2, year.terms["ER_y"].value) == about(-0.0048, -0.0048)
    assert year.warnings == []


def test_a_month_of_trips_without_server_energy_is_not_passed_in_silence():
    year = assess(shared_commute(at("2026-04-01 08:00")))
    assert "server_energy has no row for 2026-04" in year.warnings[0]
    assert next(c for c in year.conditions if c.code == "server_energy").shown_by is None


def test_shares_split_each_sub_trip_among_its_occupants():
    ann, bob = trip(shared_commute()).shares
    assert (ann.name, bob.name) == ("ann", "bob")
    assert kg(ann) + kg(bob) == about(4, 0.8 + 1.6, 3.2, 1.6)


def test_workings_lead_from_the_evidence_to_the_tonnes():
    assert trip(shared_commute()).workings is None
    item = trip(shared_commute(), explain=["20260302T130000Z-ann"])
    findings = [step.finding for step in item.workings.steps if isinstance(step, Verdict)]
    values = {step.equation.clause: step.value for step in item.workings.steps if isinstance(step, Applied)}
    assert "bob rode from 08:03:20 to 08:16:40." in findings
    assert (values["Eq. 2"], values["Eq. 4"]) == (1, 2)
    assert (values["Eq. 8"], values["Eq. 16"]) == (item.baseline_tco2, item.project_tco2)
