import pytest

from tripseal_calc.framework.project import MissingInput
from tripseal_calc.methodologies.jiaxing_tram.tables import CarClass, EnergyUse

from .city import assessed, ride

ANNEX_A = {"tram_energy_mwh": 7089.36, "tram_passenger_km": 18_791_600}
TRACTION = EnergyUse(use="traction", kind="electricity", energy_mwh=600)


def kg_per_pkm(symbol, **changes):
    return assessed(**changes).terms[symbol].value * 1000


def cars(small_km=None, large_km=None):
    return [
        CarClass(displacement="small", cars=300, kg_co2_per_km=0.2, annual_km=small_km),
        CarClass(displacement="large", cars=100, kg_co2_per_km=0.3, annual_km=large_km),
    ]


def test_the_published_factors_are_the_defaults():
    year = assessed(ride("A", "C"))
    assert year.baseline_tco2 == pytest.approx(2.4 * 0.234e-3)
    assert year.project_tco2 == pytest.approx(2 * 0.198e-3)


def test_annex_a_gives_0_198_and_is_used_unrounded():
    factor = kg_per_pkm("E_PKM_g", parameters=ANNEX_A)
    assert round(factor, 3) == 0.198
    assert factor == pytest.approx(0.19791174)


def test_the_tram_factor_covers_traction_stations_and_heat():
    energy = [
        TRACTION,
        EnergyUse(use="stations", kind="electricity", energy_mwh=200),
        EnergyUse(use="stations", kind="heat", energy_mwh=100, t_co2_per_mwh=0.4),
    ]
    parameters = {"tram_passenger_km": 4e6, "grid_t_co2_per_mwh": 0.5}
    assert kg_per_pkm("E_PKM_g", energy=energy, parameters=parameters) == pytest.approx(440 / 4000)


def test_cars_are_weighted_by_count_and_distance():
    assert kg_per_pkm("E_PKM_b", cars=cars(10_000, 30_000)) == pytest.approx(0.25 / 1.05)


def test_cars_are_weighted_by_count_where_a_distance_is_unknown():
    assert kg_per_pkm("E_PKM_b", cars=cars(10_000), parameters={"car_occupancy": 1.5}) == pytest.approx(0.15)


def test_a_car_factor_may_come_from_fuel_use():
    rows = [CarClass(displacement="all", cars=1, l_per_100km=10.5)]
    assert kg_per_pkm("E_PKM_b", cars=rows, parameters={"gasoline_kg_co2_per_l": 2}) == pytest.approx(0.2)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"parameters": {"tram_energy_mwh": 1}}, "tram_passenger_km is missing"),
        ({"parameters": {"tram_passenger_km": 1}}, "tram_energy_mwh is missing"),
        ({"cars": [CarClass(displacement="a", cars=1, l_per_100km=8)]}, "gasoline_kg_co2_per_l is missing"),
        ({"cars": [CarClass(displacement="a", cars=0, kg_co2_per_km=1)]}, "has 0 cars"),
        ({"parameters": ANNEX_A | {"tram_kg_co2_per_pkm": 0.1}}, "Remove tram_kg_co2_per_pkm"),
        ({"parameters": ANNEX_A, "energy": [TRACTION]}, "Remove tram_energy_mwh"),
        ({"parameters": {"baseline_kg_co2_per_pkm": 1}, "cars": cars()}, "Remove baseline_kg_co2_per_pkm"),
    ],
)
def test_a_factor_half_given_or_given_twice_stops_the_report(changes, message):
    with pytest.raises(MissingInput, match=message):
        assessed(**changes)


def test_heat_needs_its_own_factor():
    with pytest.raises(ValueError, match="no default factor"):
        EnergyUse(use="stations", kind="heat", energy_mwh=1)


def test_an_occupancy_that_changes_nothing_is_a_warning():
    [warning] = assessed(ride(), parameters={"car_occupancy": 2}).warnings
    assert "car_occupancy changes nothing" in warning


def test_the_report_says_where_each_value_came_from():
    table = assessed(parameters={"route_ratio": 0.9}, settings={"sources": {"route_ratio": "survey"}}).tables[
        1
    ]
    assert table.rows[0][1:] == (pytest.approx(0.198), "kg CO₂/pkm", "JXPHCER-03-001-V01, Annex A")
    assert table.rows[-1][1:] == (0.9, "", "survey")


@pytest.mark.parametrize(
    "mistake", [ANNEX_A | {"tram_energy_mwh": 7_089_360}, {"tram_kg_co2_per_pkm": 0.000198}]
)
def test_a_factor_that_is_out_by_a_thousand_is_a_warning(mistake):
    [warning] = assessed(ride(), parameters=mistake).warnings
    assert "Check the units" in warning
    assert not assessed(ride(), parameters=ANNEX_A).warnings
