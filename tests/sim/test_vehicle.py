from itertools import pairwise

import pytest

from tripseal_protocol.errors import TripsealError
from tripseal_protocol.report import MAX_REPORT_MS
from tripseal_sim.drive import make_drive, position
from tripseal_sim.geo import distance_m, moved
from tripseal_sim.vehicle.driver import Driver
from tripseal_sim.vehicle.route import Route

from .drives import START_MS, drive_of


def running(drive):
    return [sample for sample in drive.samples if sample.obd_speed_kmh is not None]


@pytest.mark.parametrize("seed", range(8))
def test_speed_positions_and_odometer_agree_with_the_truth(seed):
    drive = drive_of(seed=seed)
    samples = running(drive)
    assert drive.truth.distance_km == pytest.approx(10)
    assert sum(sample.obd_speed_kmh for sample in samples) / 3600 == pytest.approx(10, rel=0.002)
    assert sum(distance_m(position(a), position(b)) for a, b in pairwise(samples)) == pytest.approx(
        1e4, 0.005
    )
    assert samples[-1].odometer_km - samples[0].odometer_km == pytest.approx(10)
    assert max(abs(b.speed_kmh - a.speed_kmh) for a, b in pairwise(samples)) / 3.6 < 3.5


@pytest.mark.parametrize(("kind", "low", "high"), [("petrol", 5, 9), ("diesel", 4, 7), ("hybrid", 2.5, 6)])
def test_consumption_is_that_of_a_real_car(kind, low, high):
    drive = drive_of(kind=kind)
    assert low < drive.truth.fuel_l * 10 < high
    assert sum(sample.fuel_rate_lph for sample in running(drive)) / 3600 == pytest.approx(drive.truth.fuel_l)


@pytest.mark.parametrize("kind", ["petrol", "hybrid"])
def test_air_flow_and_manifold_pressure_give_the_same_petrol(kind):
    drive = drive_of(kind=kind)
    burning = [sample for sample in running(drive) if sample.fuel_status == 2]
    by_pressure_g = sum(s.map_kpa * 0.85 * 1.8 * s.rpm / 120 * 28.97 / 8.314 / 298.15 for s in burning)
    assert sum(sample.maf_gps for sample in burning) / 14.7 / 745 == pytest.approx(drive.truth.fuel_l)
    assert by_pressure_g / 14.7 / 745 == pytest.approx(drive.truth.fuel_l, rel=0.001)


def test_fuel_is_cut_off_on_the_overrun_while_air_still_flows():
    cut = [sample for sample in drive_of().samples if sample.fuel_status == 4]
    assert cut
    assert all(s.fuel_rate_lph == 0 and s.maf_gps > 0 and s.obd_speed_kmh > 0 for s in cut)


def test_a_diesels_air_gives_its_fuel_only_through_lambda():
    drive = drive_of(kind="diesel")
    burnt_g = sum(sample.maf_gps / sample.lambda_measured / 14.5 for sample in running(drive))
    assert burnt_g / 832 == pytest.approx(drive.truth.fuel_l, rel=0.02)
    assert sum(sample.maf_gps for sample in running(drive)) / 14.7 / 745 > 1.6 * drive.truth.fuel_l


def test_a_hybrid_moves_with_its_engine_off():
    assert any(sample.rpm == 0 and sample.obd_speed_kmh > 30 for sample in drive_of(kind="hybrid").samples)


def test_an_electric_car_uses_charge_and_has_no_engine():
    drive = drive_of(kind="electric")
    used_kwh = (85 - running(drive)[-1].battery_pct) / 100 * 55
    assert 8 < used_kwh * 10 < 20
    assert drive.truth.fuel_l == 0
    assert not drive.offered & {"rpm", "maf_gps", "fuel_rate_lph"}


def test_a_parked_car_gives_only_its_resting_voltage():
    drive = drive_of()
    assert drive.samples[0].rpm is None
    assert drive.samples[0].voltage_v < 13 < running(drive)[0].voltage_v


def test_a_reading_that_the_car_lacks_leaves_the_truth_alone():
    drive = drive_of(lacks=frozenset({"fuel_rate_lph"}))
    assert "fuel_rate_lph" not in drive.offered
    assert drive.truth == drive_of().truth


def test_a_seed_fixes_the_drive():
    assert drive_of(seed=3) == drive_of(seed=3) != drive_of(seed=4)


def test_the_driver_waits_at_a_planned_stop_and_slows_for_a_corner():
    corner = moved((0, 0), 1000, 0)
    route = Route([(0, 0), corner, corner, moved(corner, 0, 1000)])
    drive = make_drive(route, START_MS, driver=Driver(lights_per_km=0, stops={400: 60}))
    assert sum(truth.distance_km == 0.4 for truth in drive.truths) == 60
    assert min(drive.samples, key=lambda sample: distance_m(position(sample), corner)).speed_kmh < 27


def test_a_route_crosses_the_date_line():
    drive = drive_of(km=5, start=(-16.8, 179.999))
    assert drive.samples[-1].lon < -179.9
    assert drive.truth.distance_km == pytest.approx(5)


def test_a_route_of_one_place_is_refused():
    with pytest.raises(TripsealError, match="two different points"):
        Route([(1, 2), (1, 2)])


def test_a_long_drive_becomes_recordings_of_an_hour_at_most():
    drive = drive_of(km=70)
    recordings = [part.recording("dongle-1") for part in drive.parts()]
    assert len(recordings) == 2
    assert sum(map(len, recordings)) == len(drive.samples)
    assert all(each.end_ms - each.start_ms <= MAX_REPORT_MS for each in recordings)
    assert recordings[1].vins[0].vin == drive.vin


def test_a_passenger_records_fixes_and_the_dongle_but_nothing_of_the_car():
    recording = drive_of(km=1).as_passenger().recording("dongle-1")
    assert set(recording.columns) == {"lat", "lon", "speed_kmh", "hdop", "satellites"}
    assert (recording.vins, recording.sightings[0].via) == ((), "scan")
