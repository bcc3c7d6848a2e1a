import hashlib
import math
from datetime import date

import pytest

from tripseal_calc.framework.project import MissingInput
from tripseal_calc.methodologies.tver_bev.equations import yamane_sample_size
from tripseal_calc.methodologies.tver_bev.tables import ComparableVehicle, SurveyedVehicle

from .fleet import (
    BASELINE_TCO2,
    PROJECT_TCO2,
    T_PER_KM,
    assess,
    category,
    exclusions,
    item,
    vehicle,
    worksheet,
)

# Appendix 1, Table 1. A short row lacks its first cells.
ERRORS = (0.01, 0.02, 0.03, 0.04, 0.05, 0.1)
APPENDIX = {
    500: (222, 83),
    1000: (385, 286, 91),
    1500: (638, 441, 316, 94),
    2000: (714, 476, 333, 95),
    2500: (1250, 769, 500, 345, 96),
    3000: (1364, 811, 517, 353, 97),
    3500: (1458, 843, 530, 359, 97),
    4000: (1538, 870, 541, 364, 98),
    4500: (1607, 891, 549, 367, 98),
    5000: (1667, 909, 556, 370, 98),
    6000: (1765, 938, 566, 375, 98),
    7000: (1842, 959, 574, 378, 99),
    8000: (1905, 976, 580, 381, 99),
    9000: (1957, 989, 584, 383, 99),
    10_000: (5000, 2000, 1000, 588, 385, 99),
    15_000: (6000, 2143, 1034, 600, 390, 99),
    20_000: (6667, 2222, 1053, 606, 392, 100),
    25_000: (7143, 2273, 1064, 610, 394, 100),
    50_000: (8333, 2381, 1087, 617, 397, 100),
    100_000: (9091, 2439, 1099, 621, 398, 100),
    math.inf: (10_000, 2500, 1111, 625, 400, 100),
}


def test_yamanes_formula_gives_all_105_cells_of_the_appendix():
    assert sum(map(len, APPENDIX.values())) == 105
    computed = {
        n: tuple(yamane_sample_size(n, e) for e in ERRORS[-len(row) :]) for n, row in APPENDIX.items()
    }
    assert computed == APPENDIX


def test_a_half_rounds_up():
    assert yamane_sample_size(700, 0.1) == 88  # 87.5
    assert yamane_sample_size(60, 0.1) == 38  # 37.5


def comparable(*fuels, **columns):
    return [
        ComparableVehicle(
            category="taxi", vehicle=str(n), fuel_per_km=fuel, **{k: v[n] for k, v in columns.items()}
        )
        for n, fuel in enumerate(fuels)
    ]


@pytest.mark.parametrize(
    ("fleet", "fuel_per_km"),
    [
        (comparable(0.2, 0.06, *[0.1] * 7, 0.04), 0.05),
        (comparable(0.06, 0.08, 0.1, count=(100, 400, 500)), 0.07),
        (comparable(0.1, 0.08, 0.04, distance_km=(80_000, 15_000, 5000)), 0.07),
        (comparable(0.1, 0.07), 0.07),
    ],
)
def test_top_20_percent_is_the_most_efficient_fifth(fleet, fuel_per_km):
    tables = {"categories": [category(fuel_per_km=None, fuel_from="top-20")], "baseline_fleet": fleet}
    assert item(**tables).baseline_tco2 == pytest.approx(BASELINE_TCO2 * fuel_per_km / 0.1)
    (sheet,) = worksheet("baseline-fuel", **tables)
    assert sheet.rows == [
        ("taxi", "top-20", pytest.approx(fuel_per_km), 30, 0, pytest.approx(T_PER_KM * fuel_per_km / 0.1))
    ]


@pytest.mark.parametrize(
    ("fleet", "message"), [([], "has 0 rows"), (comparable(0.1, 0.2, distance_km=(5, None)), "all or none")]
)
def test_top_20_percent_of_no_fleet_or_a_half_measured_one_stops_the_report(fleet, message):
    with pytest.raises(MissingInput, match=message):
        assess(categories=[category(fuel_per_km=None, fuel_from="top-20")], baseline_fleet=fleet)


def test_a_measured_sample_of_baseline_vehicles_must_be_of_yamanes_size():
    categories = [category(fuel_per_km=None, fuel_from="sample", baseline_population=100)]
    fleet = comparable(*[0.04, 0.06] * 25)
    assert item(categories=categories, baseline_fleet=fleet).baseline_tco2 == pytest.approx(BASELINE_TCO2 / 2)
    with pytest.raises(MissingInput, match="49 rows for it and needs at least 50"):
        assess(categories=categories, baseline_fleet=fleet[1:])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"fuel_per_km": None}, "either fuel_per_km or fuel_from"),
        ({"fuel_from": "top-20"}, "either fuel_per_km or fuel_from"),
        ({"fuel_per_km": None, "fuel_from": "sample"}, "needs baseline_population"),
    ],
)
def test_a_category_gives_its_fuel_in_exactly_one_way(changes, message):
    with pytest.raises(ValueError, match=message):
        category(**changes)


def survey(driving, idle=0, year=2026):
    figures = [(10_000, 2000)] * driving + [(0, 0)] * idle
    return [
        SurveyedVehicle(category="taxi", year=year, vehicle=str(n), distance_km=km, energy_kwh=kwh)
        for n, (km, kwh) in enumerate(figures)
    ]


def group(since=2026):
    row = vehicle(registered=100, in_service_from=date(since, 1, 1))
    return {"vehicles": [row], "charges": [], "distances": []}


@pytest.mark.parametrize(("since", "running"), [(2026, 100), (2025, 90), (2024, 81)])
def test_an_unmonitored_group_shrinks_by_a_tenth_a_year(since, running):
    own = item(survey=survey(40, idle=10), **group(since))
    assert (own.baseline_tco2, own.project_tco2) == pytest.approx(
        (running * BASELINE_TCO2, running * PROJECT_TCO2)
    )
    assert (own.distance_km, sum(own.months), own.months[0]) == pytest.approx((running * 10_000, 1, 31 / 365))
    assert worksheet("survival", **group(since))[0].rows == [
        ("ev-1", "taxi", 100, 2026 - since, pytest.approx(running))
    ]


def test_a_group_may_be_counted_by_the_surveys_share_in_use():
    own = item(survey=survey(35, idle=15), parameters={"group_count": "survey"}, **group(2024))
    assert own.baseline_tco2 == pytest.approx(70 * BASELINE_TCO2)


def test_a_groups_part_year_is_prorated():
    own = item(survey=survey(50), crediting_end=date(2026, 3, 14), **group())
    assert (own.baseline_tco2, own.project_tco2) == pytest.approx((20 * BASELINE_TCO2, 20 * PROJECT_TCO2))


def test_a_group_needs_a_survey_of_yamanes_size_from_that_year():
    assert exclusions(item(survey=survey(49), **group())) == {"sample_too_small"}
    assert "sample_too_small" in exclusions(item(survey=survey(50, year=2025), **group()))


def test_a_group_counts_under_the_distance_option_only():
    assert exclusions(item("charging", survey=survey(50), **group())) == {"not_monitored"}


def test_a_survey_supplies_a_blank_sec():
    own = item("charging", categories=[category(kwh_per_km=None)], survey=survey(1))
    assert own.baseline_tco2 == pytest.approx(2000 / 0.2 * T_PER_KM)


def test_a_verifier_can_redraw_the_sample():
    vehicles = [
        vehicle(registered=99),
        vehicle(vehicle="solo"),
        vehicle(vehicle="new", in_service_from=date(2027, 1, 1)),
    ]
    drawn, sizes = worksheet("sample", vehicles=vehicles, parameters={"sampling_seed": "abc"})
    names = ["solo", *(f"ev-1#{n}" for n in range(1, 100))]
    names.sort(key=lambda name: hashlib.sha256(f"abc:2026:{name}".encode()).hexdigest())
    assert [row[2] for row in drawn.rows] == names[:50]
    assert sizes.rows == [("taxi", "survey", 100, 50, 0)]


def test_a_surveyed_vehicle_cannot_drive_on_no_electricity():
    with pytest.raises(ValueError, match="give energy_kwh"):
        SurveyedVehicle(category="taxi", year=2026, vehicle="1", distance_km=10, energy_kwh=0)
