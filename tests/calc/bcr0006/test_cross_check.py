import pytest

from tests.calc.builders import at, journey, recorded, samples_along

from .fleet import assessed, car, fill, reasons, rows


def drive(when, km=10, device="pi", vehicle="aaa-111", **span):
    return recorded(device, samples_along(journey(at(when), (0, 0), (0, km))), vehicle=vehicle, **span)


DRIVES = [drive("2026-03-01 09:00"), drive("2026-03-09 09:00")]


def bought(second_m3):
    return fill("R1", "2026-03-02", 18), fill("R2", "2026-03-05", second_m3)


def test_20_km_explain_4_m3_and_a_tankful():
    year = assessed(*bought(3.9), recordings=DRIVES)
    assert [item.reasons for item in year.items] == [(), ()]
    km, m3_per_km = pytest.approx(20, rel=1e-3), pytest.approx(21.9 / 20, rel=1e-3)
    assert rows(year, "Gas bought") == [
        ("AAA111", "2026-03", 21.9, km, m3_per_km, 0.2, "signed", "plausible")
    ]


def test_more_gas_is_flagged_and_no_figure_changes():
    year = assessed(*bought(4.1), recordings=DRIVES)
    assert {item.reasons for item in year.items} == {("gas_exceeds_distance",)}
    assert year.reductions_tco2 == assessed(*bought(4.1)).reductions_tco2 > 0


def test_distance_alone_earns_nothing():
    year = assessed(recordings=DRIVES)
    assert (year.items, year.reductions_tco2) == ([], 0)


def test_a_bus_may_burn_more():
    assert reasons(*bought(15), recordings=DRIVES, vehicles=[car(type="bus")]) == {"R1": "", "R2": ""}


def test_two_devices_in_one_vehicle_count_once_and_imported_tracks_are_marked():
    second = drive("2026-03-01 09:00", device="phone", signed=False)
    [row] = rows(assessed(recordings=[*DRIVES, second]), "Gas bought")
    assert (row[3], row[6]) == (pytest.approx(20, rel=1e-3), "imported")


def test_fills_from_before_the_agent_was_fitted_are_not_judged():
    assert reasons(*bought(18), recordings=DRIVES[1:]) == {"R1": "", "R2": ""}


def test_a_month_without_a_drive_between_two_with_one_is_judged():
    drives = [drive("2026-02-01 09:00"), drive("2026-04-01 09:00")]
    assert set(reasons(*bought(1), recordings=drives).values()) == {"gas_exceeds_distance"}


def test_other_vehicles_and_untrusted_clocks_give_no_distance():
    drives = [drive("2026-03-01 09:00", vehicle="BBB222"), drive("2026-03-02 09:00", clock_trusted=False)]
    assert rows(assessed(recordings=drives), "Gas bought") == []
