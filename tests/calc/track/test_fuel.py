import numpy as np
import pytest

from tripseal_calc.track.distance import measure_distance
from tripseal_calc.track.fuel import Engine, measure_fuel

from .tracks import DEFAULTS, blank, seconds, track

HOUR_S = seconds(3600, 10)
PETROL_L = 3600 / 745  # an hour at 14.7 g/s of air


def burn(fuel=None, displacement_l=None, time_s=HOUR_S, **columns):
    return measure_fuel(track(time_s, **columns), Engine(fuel, displacement_l), DEFAULTS)


def test_the_ecus_rate_comes_first_and_integrates_by_trapezoids():
    found = burn("petrol", fuel_rate_lph=HOUR_S / 360, maf_gps=99)
    assert (found.litres, found.method, found.coverage) == (pytest.approx(5), "ecu_rate", 1)


def test_a_mass_rate_needs_the_fuels_density():
    assert burn("diesel", fuel_rate_gps=0.832).litres == pytest.approx(3.6)
    assert burn(fuel_rate_gps=0.745).litres == pytest.approx(3.6)
    assert burn(fuel_rate_gps=0.832, lambda_measured=1.8).litres == pytest.approx(3.6)
    assert burn("cng", fuel_rate_gps=0.832).litres is None


def test_a_gap_of_30_s_is_bridged_and_one_of_31_s_is_not():
    found = burn(time_s=[0, 30, 61], fuel_rate_lph=12)
    assert (found.litres, found.coverage) == pytest.approx((0.1, 30 / 61))


def test_the_covered_distance_is_that_of_the_covered_time():
    each = track(HOUR_S, HOUR_S * 10, fuel_rate_lph=blank(4, HOUR_S > 900))
    found = measure_fuel(each, Engine(), DEFAULTS)
    assert (found.litres, found.covered_km(measure_distance(each, DEFAULTS))) == pytest.approx((1, 9))


def test_air_flow_fills_what_the_ecus_rate_misses():
    found = burn("petrol", fuel_rate_lph=blank(4, HOUR_S > 900), maf_gps=14.7)
    assert (found.litres, found.method, found.coverage) == (pytest.approx(1 + PETROL_L * 0.75), "air_flow", 1)


@pytest.mark.parametrize("rate_lph", [0, 3276.75])
def test_a_rate_stuck_at_zero_or_full_scale_is_no_reading(rate_lph):
    assert burn("petrol", fuel_rate_lph=rate_lph, rpm=2000, maf_gps=14.7).litres == pytest.approx(PETROL_L)


def test_a_hybrid_with_its_engine_off_burns_nothing():
    assert burn(fuel_rate_lph=0, rpm=0, obd_speed_kmh=40).litres == 0


def test_measured_lambda_prevails_over_commanded():
    assert burn("petrol", maf_gps=14.7, lambda_commanded=0.9).litres == pytest.approx(PETROL_L / 0.9)
    assert burn("petrol", maf_gps=14.7, lambda_commanded=0.9, lambda_measured=0.8).litres == pytest.approx(
        PETROL_L / 0.8
    )


@pytest.mark.parametrize(
    ("columns", "litres"),
    [
        ({"fuel_status": 4, "throttle_pct": 12}, 0),
        ({"fuel_status": 4, "load_pct": 10}, 0),
        ({"lambda_commanded": 1.999}, 0),
        ({"fuel_status": 4, "throttle_pct": 90}, PETROL_L),
        ({"fuel_status": 4}, PETROL_L),
        ({"fuel_status": 2, "throttle_pct": 12}, PETROL_L),
    ],
)
def test_overrun_cuts_the_fuel_and_full_load_does_not(columns, litres):
    assert burn("petrol", maf_gps=14.7, rpm=2500, **columns).litres == pytest.approx(litres)


@pytest.mark.parametrize(("fuel", "code"), [("diesel", np.nan), ("diesel", 1), ("petrol", 4), (None, 19)])
def test_a_diesel_never_gets_the_petrol_formula(fuel, code):
    found = burn(
        fuel, 2.0, fuel_type=code, maf_gps=20, rpm=2000, map_kpa=120, intake_c=20, lambda_commanded=1
    )
    assert (found.litres, found.method, found.coverage) == (None, "none", 0)


def test_a_diesels_air_flow_needs_a_lambda_on_the_scale():
    assert burn("diesel", maf_gps=14.5, lambda_measured=1.6).litres == pytest.approx(3600 / 832 / 1.6)
    assert burn("diesel", maf_gps=14.5, lambda_measured=1.999).litres is None


def test_a_diesel_registered_as_petrol_does_not_run_on_nothing():
    assert burn("petrol", maf_gps=20, lambda_measured=1.999, rpm=2000).litres is None


@pytest.mark.parametrize("columns", [{}, {"fuel_status": 2}, {"map_kpa": 100}, {"lambda_commanded": 1}])
def test_an_unknown_fuel_is_not_taken_for_petrol(columns):
    assert burn(maf_gps=14.7, rpm=2000, **columns).litres is None


@pytest.mark.parametrize(
    "columns",
    [{"fuel_type": 1}, {"map_kpa": 30}, {"lambda_measured": 1}, {"fuel_status": 2, "lambda_commanded": 1}],
)
def test_readings_can_show_spark_ignition(columns):
    assert burn(maf_gps=14.7, rpm=2000, **columns).litres == pytest.approx(PETROL_L)


def test_natural_gas_is_not_counted_as_petrol():
    assert burn("cng", maf_gps=14.7, rpm=2000, lambda_measured=1).litres is None


def test_speed_density_needs_the_displacement():
    # 50 kPa at 300 K is 0.5806 g/L; 2 L × 0.85 × 2,400 rpm ÷ 120 is 34 L/s.
    columns = {"map_kpa": 50, "intake_c": 26.85, "rpm": 2400}
    found = burn("petrol", 2.0, **columns)
    assert (found.litres, found.method) == (
        pytest.approx(0.5806 * 34 / 14.7 * PETROL_L, rel=1e-4),
        "speed_density",
    )
    assert burn("petrol", **columns).litres is None


@pytest.mark.parametrize("count", [0, 1])
def test_fewer_than_two_samples_measure_nothing(count):
    assert burn("petrol", 2.0, time_s=range(count), fuel_rate_lph=5).litres is None
