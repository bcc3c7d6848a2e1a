import statistics

import pynmea2
import pytest

from tripseal_protocol.samples import Sample
from tripseal_sim.drive import position
from tripseal_sim.geo import distance_m, offset_m
from tripseal_sim.receiver import faults
from tripseal_sim.receiver.nmea import sentences

from .drives import START_MS, drive_of


def parsed(sample):
    return [pynmea2.parse(line, check=True) for line in sentences(sample, 90).decode().splitlines()]


def errors_m(true, seen):
    return [distance_m(position(a), position(b)) for a, b in zip(true.samples, seen.samples, strict=True)]


@pytest.mark.parametrize("point", [(48.1173, 11.5167), (-33.99999999999, -70.05), (0.0, -179.9999)])
def test_another_parser_reads_the_sentences(point):
    gga, gsa, rmc = parsed(Sample(START_MS + 250, *point, speed_kmh=92.6, hdop=1.25, satellites=7))
    assert (rmc.latitude, rmc.longitude) == (gga.latitude, gga.longitude) == pytest.approx(point, abs=1e-6)
    assert rmc.datetime.timestamp() * 1000 == START_MS + 250
    assert (rmc.spd_over_grnd, gga.num_sats, gsa.hdop) == (50, "07", "1.25")


def test_no_position_is_a_void_fix():
    gga, gsa, rmc = parsed(Sample(START_MS))
    assert (gga.gps_qual, gsa.mode_fix_type, rmc.status, rmc.lat) == (0, "1", "V", "")


def test_noise_has_the_size_asked_and_wanders():
    true = drive_of(km=100)
    seen = faults.noise(true, sigma_m=5, correlation_s=20)
    east_m = [offset_m(position(a), position(b))[0] for a, b in zip(true.samples, seen.samples, strict=True)]
    assert statistics.stdev(east_m) == pytest.approx(5, rel=0.15)
    assert statistics.correlation(east_m[20:], east_m[:-20]) == pytest.approx(0.37, abs=0.12)
    assert seen.truths == true.truths


def test_a_tunnel_takes_the_fix_and_leaves_the_car():
    blind = [sample for sample in faults.tunnel(drive_of(km=2), 30, 20).samples if position(sample) is None]
    assert len(blind) == 20
    assert all(sample.speed_kmh is None and sample.rpm for sample in blind)


def test_a_jump_moves_only_its_own_fixes():
    true = drive_of(km=2)
    errors = errors_m(true, faults.jump(true, 30, 2, by_m=400))
    assert errors[29:33] == pytest.approx([0, 400, 400, 0])


def test_drift_strays_and_comes_back():
    true = drive_of(km=2)
    errors = errors_m(true, faults.drift(true, 10, 60, by_m=30))
    assert (errors[10], errors[40], errors[70]) == pytest.approx((0, 30, 0))


def test_a_week_rollover_is_1024_weeks():
    assert START_MS - faults.week_rollover(drive_of(km=1)).start_ms == 1024 * 604_800_000
