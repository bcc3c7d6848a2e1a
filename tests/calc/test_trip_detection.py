import random
import subprocess
import sys

import pytest

from tripseal_calc.trip_detection import MAX_HELD_SAMPLES, TripDetector, split_trips
from tripseal_protocol.samples import Sample

METRES_PER_DEGREE = 111_195


def drive(*legs, fields=("lat", "lon", "speed_kmh")):
    """Each leg is (seconds, km/h), or (seconds, km/h, how it goes unseen)."""
    second, north_m = 0, 0.0
    for seconds, kmh, *unseen in legs:
        for _ in range(seconds):
            second, north_m = second + 1, north_m + kmh / 3.6
            known = {
                "lat": 45 + north_m / METRES_PER_DEGREE,
                "lon": 7,
                "speed_kmh": kmh,
                "obd_speed_kmh": kmh,
            }
            if unseen != ["gap"]:
                yield Sample(second * 1000, **{name: known[name] for name in fields if not unseen})


def spans_s(samples):
    return [(trip[0].time_ms // 1000, trip[-1].time_ms // 1000) for trip in split_trips(samples)]


@pytest.mark.parametrize("fields", [("lat", "lon", "speed_kmh"), ("obd_speed_kmh",), ("lat", "lon")])
def test_a_trip_keeps_its_lead_in_and_ends_three_minutes_after_stopping(fields):
    [(start, end)] = spans_s(drive((300, 0), (120, 50), (600, 0), fields=fields))
    assert (start, end) == pytest.approx((270, 600), abs=10)


@pytest.mark.parametrize(("wait_s", "trips"), [(90, 1), (175, 1), (200, 2)])
def test_a_red_light_does_not_end_a_trip_but_parking_does(wait_s, trips):
    assert len(spans_s(drive((60, 50), (wait_s, 0), (60, 50)))) == trips


def test_moving_the_car_a_few_lengths_is_no_trip():
    assert spans_s(drive((30, 15), (400, 0), (30, 15))) == []


@pytest.mark.parametrize("unseen", ["gap", "blank"])
def test_a_long_tunnel_does_not_end_a_trip(unseen):
    assert spans_s(drive((60, 80), (500, 80, unseen), (60, 80))) == [(1, 620)]


def test_a_pause_in_a_log_that_resumes_at_the_same_place_ends_the_trip():
    assert spans_s(drive((60, 50), (500, 0, "gap"), (60, 50))) == [(1, 60), (561, 620)]


def test_a_car_that_vanishes_into_a_garage_ends_its_trip_in_time():
    assert spans_s(drive((60, 30), (2000, 0, "blank"))) == [(1, 960)]


def test_parked_drift_starts_nothing_and_is_not_hoarded():
    noise, detector = random.Random(1), TripDetector()
    for second in range(10_000):
        lat = 45 + noise.uniform(-40, 40) / METRES_PER_DEGREE
        assert not detector.feed(Sample(second * 1000, lat, 7, noise.uniform(0, 9))).samples
    assert len(detector.held) <= MAX_HELD_SAMPLES


def test_one_wild_fix_starts_nothing():
    samples = list(drive((300, 0)))
    samples[100] = Sample(samples[100].time_ms, 45.1, 7, 900)
    assert spans_s(samples) == []


def test_it_loads_no_numpy():
    code = "import sys, tripseal_calc.trip_detection; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
