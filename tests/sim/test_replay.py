import time

import pytest

from tests.needs import shared
from tripseal_protocol.samples import Sample
from tripseal_sim.receiver.nmea import sentences
from tripseal_sim.replay import load_drive, recorded_drive

from .drives import drive_of


def test_an_nmea_log_is_redated_and_offers_no_engine_data(tmp_path):
    made = drive_of(km=2)
    log = tmp_path / "drive.nmea"
    log.write_bytes(b"".join(map(sentences, made.samples)))
    before_s = time.time()
    drive = load_drive(log)
    assert before_s - 2 <= drive.end_ms / 1000 <= time.time() + 1
    assert drive.end_ms - drive.start_ms == made.end_ms - made.start_ms
    assert drive.truth == (pytest.approx(2, rel=0.01), None)
    assert not drive.offered


def test_a_reading_is_held_briefly_and_then_missing():
    drive = recorded_drive(
        [Sample(0, rpm=900), Sample(2000, obd_speed_kmh=30), Sample(6000, obd_speed_kmh=30)]
    )
    assert [sample.rpm for sample in drive.samples] == [900, 900, None]


def test_fuel_is_not_summed_across_a_pause():
    drive = recorded_drive([Sample(second * 1000, fuel_rate_lph=3.6) for second in (0, 10, 500, 510)])
    assert drive.truth.fuel_l == pytest.approx(0.02)


def test_a_real_log_with_a_fuel_rate_sums_to_its_published_figures():
    drive = load_drive(shared("data/drives/unimol-ecu-rate-67km.csv"))
    assert drive.truth == pytest.approx((65.80, 3.313), rel=0.01)


def test_an_apps_fuel_estimate_is_not_offered_as_a_reading():
    drive = load_drive(shared("data/drives/unimol-diesel-70km.csv"))
    assert "obd_speed_kmh" in drive.offered
    assert "fuel_rate_lph" not in drive.offered
    assert drive.truth.fuel_l is None
