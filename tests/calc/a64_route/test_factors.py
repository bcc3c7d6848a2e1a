"""The baseline factor, the stock and the speed curve (Eq. 2 to 6, 25 to 28)."""

import pytest

from tripseal_calc.framework.equations import Workings
from tripseal_calc.framework.project import MissingInput
from tripseal_calc.methodologies.a64_route import METHODOLOGY
from tripseal_calc.methodologies.a64_route import equations as eq
from tripseal_calc.methodologies.a64_route.speed_curve import prompting_curve
from tripseal_calc.methodologies.a64_route.stock import age_class, city_stock, displacement_class
from tripseal_calc.methodologies.a64_route.tables import Registration

from .town import EF_BL, Town, rating, speed_factors, stock

PER_L_100KM = EF_BL / 8


def test_every_equation_of_the_text_is_declared():
    assert {each.clause for each in METHODOLOGY.equations} == {f"Eq. {n}" for n in range(1, 35)}


def test_classes_include_their_upper_ends():
    assert [*map(displacement_class, (1.0, 1.01, 1.6, 2.0, 2.01))] == [
        "0-1.0",
        "1.0-1.6",
        "1.0-1.6",
        "1.6-2.0",
        "2.0+",
    ]
    assert [*map(age_class, (0, 6, 7, 10, 11))] == ["0-6", "0-6", "7-10", "7-10", "11+"]


def test_ratings_of_three_years_are_weighted_by_variants_and_classes_by_stock():
    town = Town()
    town.tables["fuel_ratings"] = [
        *(rating(2022, 30), rating(2023, 6, variants=3), rating(2025, 10), rating(2026, 30)),
        rating(2024, 11, displacement_l=3),
    ]
    town.tables["stock"] = [stock(2025, 300), stock(2025, 100, displacement_l=3)]
    town.tables["speed_factors"] += speed_factors("2.0+")
    assert town.terms()["EF_BL"] == pytest.approx((7 * 0.75 + 11 * 0.25) * PER_L_100KM)


def test_another_cycle_is_converted_by_the_lowest_factor():
    town = Town()
    town.tables["fuel_ratings"] = [rating(2025, 10, cycle="nedc")]
    assert town.terms(parameters={"to_wltc": {"NEDC": [1.2, 1.1]}})["EF_BL"] == pytest.approx(
        11 * PER_L_100KM
    )
    for parameters in ({}, {"to_wltc": {"CLTC": 1.1}}):
        with pytest.raises(MissingInput, match="to_wltc"):
            town.assess(parameters=parameters)


@pytest.mark.parametrize(
    ("parameter", "term", "given", "applied"),
    [
        ("petrol_ncv_mj_per_t", "NCV", None, 42_500),
        ("petrol_ncv_mj_per_t", "NCV", 42_499, 42_500),
        ("petrol_ncv_mj_per_t", "NCV", 44_800, 44_800),
        ("petrol_ncv_mj_per_t", "NCV", 44_801, 42_500),
        ("petrol_tco2_per_mj", "EF_CO2", 0.000073, 73e-6),
        ("petrol_tco2_per_mj", "EF_CO2", 74e-6, 67.5e-6),
        ("petrol_tco2_per_mj", "EF_CO2", 60e-6, 67.5e-6),
        ("petrol_density_t_per_l", "rho", 0.00072, 0.00072),
        ("petrol_density_t_per_l", "rho", 0.00076, 0.0007407),
    ],
)
def test_a_local_constant_stands_only_within_its_range(parameter, term, given, applied):
    assert Town().terms(parameters={parameter: given})[term] == applied


def test_the_survival_curve_has_no_eighth_power():
    assert eq.scrapped_share(10) == pytest.approx(0.2156, abs=5e-5)


def registered(town):
    years = (2009, 2010, 2015, 2025, 2026)
    town.tables["registrations"] = [
        Registration(year=year, displacement_l=1.4, vehicles=1000) for year in years
    ]
    return {age: count for (_, age), count in city_stock(town.inputs(), 2025, Workings()).items()}


def test_without_a_stock_registrations_of_fifteen_years_survive_into_one():
    town = Town()
    town.tables["stock"] = []
    assert registered(town) == pytest.approx({"0-6": 997.6, "7-10": 784.4, "11+": 538.5}, abs=0.1)
    town.tables["speed_factors"] += speed_factors(age="7-10") + speed_factors(age="11+")
    assert "Eq. 28 counts no car from 2011" in town.assess().warnings[0]


def test_a_stock_with_no_ages_is_divided_as_the_survivors_are():
    town = Town()
    town.tables["stock"] = [stock(2025, 4641, age_years=None)]
    with pytest.raises(MissingInput, match="age_years"):
        town.assess()
    assert registered(town) == pytest.approx({"0-6": 1995.2, "7-10": 1568.8, "11+": 1077.1}, abs=0.3)


def test_a_stock_with_ages_prevails_over_registrations():
    assert registered(Town()) == {"0-6": 1000}


def test_the_curve_is_weighted_by_stock_linear_inside_and_flat_beyond():
    town = Town()
    town.tables["stock"] = [stock(2025, 300), stock(2025, 100, age_years=12), stock(2026, 9, age_years=12)]
    town.tables["speed_factors"] += speed_factors(age="11+", curve=((40, 300), (80, 500)))
    grams = [1e6 * each for each in prompting_curve(town.inputs(), 2026).at([0, 30, 60, 200])]
    assert grams == pytest.approx([150 + 75, 131.25 + 75, 75 + 100, 75 + 125])


def test_a_category_with_no_speed_factors_stops_the_report():
    town = Town()
    town.tables["stock"].append(stock(2025, age_years=8))
    with pytest.raises(MissingInput, match="aged 7-10"):
        town.assess()


def test_speed_factors_over_three_years_old_stop_the_report_and_an_update_spares_earlier_years():
    town = Town()
    town.tables["speed_factors"] = speed_factors(reference_year=2023)
    with pytest.raises(MissingInput, match="dates from 2023"):
        town.assess(2027)
    town.tables["speed_factors"] += speed_factors(curve=((60, 90),), reference_year=2027)
    assert [town.terms(year)["EF_AE"] for year in (2026, 2027)] == pytest.approx([100e-6, 90e-6])


def test_the_data_year_is_the_latest_of_three_with_stock_ratings_and_schemes():
    town = Town()
    town.tables["stock"].append(stock(2026))
    town.tables["fuel_ratings"].append(rating(2026, 11))
    assert town.terms(2028)["EF_BL"] == pytest.approx(EF_BL)
    town.sampled("new", "2026-03-04 12:00", [40, 40])
    terms = town.terms(2028)
    assert (terms["EF_BL"], terms["EF_AE"]) == pytest.approx((9 * PER_L_100KM, 150e-6))


@pytest.mark.parametrize(
    ("year", "emptied", "error"),
    [
        (2029, "tracks", "from 2026 to 2028"),
        (2026, "fuel_ratings", "1.0-1.6 L"),
        (2026, "link_speeds", "of 2025"),
    ],
)
def test_no_factor_is_invented_where_no_year_has_data(year, emptied, error):
    town = Town()
    town.tables[emptied] = []
    with pytest.raises(MissingInput, match=error):
        town.assess(year)
