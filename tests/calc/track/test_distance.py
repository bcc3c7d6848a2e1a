import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tripseal_calc.track.distance import measure_distance

from .tracks import DEFAULTS, START_S, blank, seconds, track

TIME_S = seconds(500)
TUNNEL = (TIME_S > 200) & (TIME_S < 300)


def measure(*args, **columns):
    return measure_distance(track(*args, **columns), DEFAULTS)


def corner(**columns):
    """5 km north and 5 km east at 72 km/h, with the corner in a tunnel."""
    north_m = blank(np.minimum(TIME_S, 250) * 20, TUNNEL)
    return measure(TIME_S, north_m, np.maximum(TIME_S - 250, 0) * 20, **columns)


@pytest.mark.parametrize("step_s", [0.2, 1, 5, 10, 60, 600])
@pytest.mark.parametrize("speed_kmh", [72, np.nan])
def test_any_sampling_interval_gives_the_length(step_s, speed_kmh):
    time_s = seconds(1800, step_s)
    found = measure(time_s, time_s * 20, speed_kmh=speed_kmh)
    assert (found.km, found.vehicle_km, found.mismatch) == (pytest.approx(36), None, False)


@pytest.mark.parametrize("count", [0, 1])
def test_fewer_than_two_samples_go_nowhere(count):
    found = measure(range(count), 0)
    assert found.km == found.lower_km == found.between(0, 1).km == 0


def test_a_log_with_no_fixes_is_measured_by_the_vehicle():
    found = measure([0, 10, 20], obd_speed_kmh=[0, 36, 72])
    assert (found.km, found.vehicle_km, found.mismatch) == (pytest.approx(0.2), pytest.approx(0.2), False)


def test_a_tunnel_is_filled_by_the_vehicles_speed():
    assert corner(obd_speed_kmh=72).km == pytest.approx(10)


def test_a_tunnel_is_filled_by_the_odometer():
    assert corner(odometer_km=blank(9000 + TIME_S / 50, TIME_S % 50 > 0)).km == pytest.approx(10)


def test_a_tunnel_with_no_vehicle_reading_is_a_straight_line():
    assert corner().km == pytest.approx(8 + 2**0.5)


def test_an_odometer_that_leaps_fills_nothing():
    assert corner(odometer_km=9000 + (TIME_S > 250) * 700).km == pytest.approx(8 + 2**0.5)


def test_the_wait_for_a_first_fix_is_filled():
    assert measure(TIME_S, blank(TIME_S * 20, TIME_S < 100), obd_speed_kmh=72).km == pytest.approx(10)


@pytest.mark.parametrize("speed", ["obd_speed_kmh", "speed_kmh", "rpm"])
def test_a_position_frozen_in_a_tunnel_loses_nothing(speed):
    assert measure(TIME_S, np.where(TUNNEL, 200, TIME_S) * 20, **{speed: 72}).km == pytest.approx(10)


def test_a_spike_adds_nothing():
    assert measure(TIME_S, TIME_S * 20, (TIME_S == 77) * 3000).km == pytest.approx(10)


@pytest.mark.parametrize("speed", ["obd_speed_kmh", "speed_kmh"])
def test_a_lasting_shift_is_crossed_at_the_measured_speed(speed):
    assert measure(TIME_S, TIME_S * 20, (TIME_S > 77) * 3000, **{speed: 72}).km == pytest.approx(10)


@pytest.mark.parametrize("step_s", [1, 10])
@pytest.mark.parametrize("speed", [None, "obd_speed_kmh", "speed_kmh"])
def test_an_hour_of_drift_is_no_distance(step_s, speed):
    time_s = seconds(3600, step_s)
    north_m, east_m = np.random.default_rng(1).normal(0, 4, (2, len(time_s)))
    columns = {speed: 0} if speed else {}
    assert measure(time_s, north_m + 25 * np.sin(time_s / 200), east_m, **columns).km < 0.05


def test_a_stop_costs_none_of_the_way_to_it():
    along_m = np.interp(TIME_S, [0, 100, 400, 500], [0, 1000, 1000, 2000])
    assert measure(TIME_S, np.minimum(along_m, 1000), np.maximum(along_m - 1000, 0)).km == pytest.approx(2)


def test_creeping_in_a_queue_counts():
    assert measure(TIME_S, TIME_S * 2 / 3.6, obd_speed_kmh=2).km == pytest.approx(1 / 3.6)


def test_a_speed_stuck_at_zero_does_not_hide_a_slow_return_trip():
    found = measure(TIME_S, np.minimum(TIME_S, 500 - TIME_S) * 6, obd_speed_kmh=0)
    assert (found.km, found.lower_km, found.mismatch) == (pytest.approx(3, rel=0.02), 0, True)


@pytest.mark.parametrize("gap_s", [900, 8 * 3600])
def test_the_gap_between_two_drives_is_no_distance(gap_s):
    later = TIME_S > 250
    along_m = TIME_S * 20 + later * 4000
    found = measure(TIME_S + later * gap_s, along_m, obd_speed_kmh=72, odometer_km=100 + along_m / 1000)
    assert (found.km, found.vehicle_km) == (pytest.approx(9.98), pytest.approx(9.98))


def test_a_long_tunnel_crossed_at_pace_counts():
    time_s = TIME_S + (TIME_S > 250) * 800
    assert measure(time_s, time_s * 20).km == pytest.approx(26)


@pytest.mark.parametrize(
    ("share", "lower_km", "higher_km"), [(1.05, 10, 10), (0.95, 10, 10), (1.06, 10, 10.6), (0.9, 9, 10)]
)
def test_over_five_percent_apart_gives_two_figures(share, lower_km, higher_km):
    found = measure(TIME_S, TIME_S * 20, obd_speed_kmh=72 * share)
    assert (found.lower_km, found.higher_km) == pytest.approx((lower_km, higher_km))
    assert found.mismatch == (lower_km != higher_km)


def test_a_dongle_that_drops_out_is_no_mismatch():
    found = measure(TIME_S, TIME_S * 20, obd_speed_kmh=blank(72, TIME_S > 100))
    assert (found.vehicle_km, found.mismatch) == (pytest.approx(10), False)


def test_parts_add_up_and_keep_the_mismatch():
    whole = measure(TIME_S, TIME_S * 20, obd_speed_kmh=36)
    first, second = whole.between(START_S - 9, START_S + 100.5), whole.between(START_S + 100.5, START_S + 900)
    assert (first.higher_km, first.lower_km, second.higher_km) == pytest.approx((2.01, 1.005, 7.99))


READING = st.just(np.nan) | st.just(0.0) | st.floats(0, 300)


@settings(derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.sampled_from([0.001, 1, 10, 400]), *[READING] * 4), min_size=2, max_size=30))
def test_whatever_is_read_distance_is_finite_and_never_falls(rows):
    step_s, north_m, receiver, vehicle, odometer = np.array(rows).T
    found = measure(step_s.cumsum(), north_m, speed_kmh=receiver, obd_speed_kmh=vehicle, odometer_km=odometer)
    assert (np.diff(found.cumulative_km) >= 0).all()
    assert 0 <= found.lower_km <= found.km <= found.higher_km < np.inf
