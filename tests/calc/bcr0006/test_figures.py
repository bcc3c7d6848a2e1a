from datetime import date

import pytest

from tripseal_calc.framework.equations import Applied
from tripseal_calc.framework.project import MissingInput
from tripseal_calc.methodologies.bcr0006.tables import GasolineUse

from .fleet import assessed, car, fill, rows, shown, worksheet


def test_a_gallons_worth_of_gas_by_equations_4_to_6():
    year = assessed(fill(m3=2.86))
    terms = {symbol: term.value for symbol, term in year.terms.items()}
    assert terms == pytest.approx({"FC_VNG": 2.86, "BL": 0.009, "PE": 0.005577, "LE": 0, "ER": 0.003423})
    assert year.items[0].shares == (("AAA111", pytest.approx(0.009), pytest.approx(0.005577)),)


def test_other_factors_apply_and_a_negative_result_stands():
    factors = {"gasoline_kg_co2_per_gal": 8, "gas_kg_co2_per_m3": 2.5, "gas_m3_per_gal": 4}
    assert assessed(fill(m3=10), parameters=factors).reductions_tco2 == pytest.approx(0.020 - 0.025)


def test_workings_are_kept_for_the_fills_asked_about():
    fills = fill("R1"), fill("R2", m3=99), fill("R3", m3=5)
    good, bad, other = assessed(*fills, explain={"R1", "R2"}).items
    applied = {s.equation.clause: s.value for s in good.workings.steps if isinstance(s, Applied)}
    assert applied == pytest.approx({"Eq. 4": 0.009, "Eq. 5": 0.005577, "Eq. 6": 0.003423})
    assert [s.finding.split(":")[0] for s in bad.workings.steps if s.passed is False] == [
        "over_tank_capacity"
    ]
    assert other.workings is None


def test_tables_7_and_8_hold_the_credited_fills_of_each_year_so_far():
    fills = (
        fill("R1", "2025-05-01", 2.86),
        fill("R2", "2025-06-01", 99),
        fill("R3", "2026-05-01", 5.72),
        fill("R4", "2026-05-01", 2.86, "BBB222"),
        fill("R5", "2027-05-01", 2.86),
    )
    year = assessed(*fills, vehicles=[car(), car("BBB222")])
    assert rows(year, "Table 7") == [
        ("AAA111", 2.86, 5.72),
        ("BBB222", 0, 2.86),
        ("Total", 2.86, pytest.approx(8.58)),
    ]
    assert rows(year, "Table 8") == [
        ("1", "2025", pytest.approx(0.003423), pytest.approx(0.003423)),
        ("2", "2026", pytest.approx(0.010269), pytest.approx(0.013692)),
        ("Total", None, pytest.approx(0.013692), pytest.approx(0.013692)),
    ]


def test_conversions_are_counted_by_year_city_and_workshop():
    vehicles = [
        car("A", city="Bogotá"),
        car("B", city="BOGOTA", type="motorcycle"),
        car("C", converted_on=date(2026, 2, 1), workshop="Sur"),
        car("D", converted_on=date(2027, 2, 1), workshop=None),
    ]
    assert rows(year := assessed(vehicles=vehicles), "Conversions") == [
        ("2025", "Bogotá", "Norte", 2, 1),
        ("2026", "Cali", "Sur", 1, 1),
        ("Total", None, None, 3, 2),
    ]
    assert shown(year, "conversion_places")
    assert not shown(assessed(vehicles=vehicles, year=2027), "conversion_places")


def test_a_thousand_gallons_by_equations_1_to_3_and_a_later_row_prevails():
    uses = [
        GasolineUse(vehicle="aaa-111", from_year=2030, gasoline_gal=500),
        GasolineUse(vehicle="AAA111", gasoline_gal=1000),
    ]
    vehicles, years = worksheet("ex-ante", gasoline=uses)
    assert vehicles.rows[0] == (
        "AAA111",
        365,
        1000,
        pytest.approx(9),
        pytest.approx(5.577),
        pytest.approx(3.423),
        "",
    )
    assert [row[1] for row in years.rows] == [1000, 1000, 1000, 1000, 1000, 500, 5500]


def test_ex_ante_prorates_a_part_year_and_explains_each_zero():
    vehicles = [car("A", converted_on=date(2026, 12, 22)), car("B", type="pickup"), car("C")]
    uses = [GasolineUse(vehicle=plate, gasoline_gal=365) for plate in "ABD"]
    table, _ = worksheet("ex-ante", vehicles=vehicles, gasoline=uses, mandated_from=date(2026, 12, 30))
    assert [(row[0], row[2], row[-1]) for row in table.rows] == [
        ("A", 8, ""),
        ("B", 0, "vehicle_type"),
        ("C", 0, "no_gasoline_use"),
        ("D", 0, "unknown_vehicle"),
        ("Total", 8, ""),
    ]


def test_ex_ante_invents_no_consumption():
    with pytest.raises(MissingInput, match="gasoline_use"):
        worksheet("ex-ante")
