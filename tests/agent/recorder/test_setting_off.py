"""The first seconds of motion: what is saved of them, and when they wake the dongle."""

import pytest

from tripseal_agent.gnss.fixes import Fix

from .bench import Bench

VIN = "WZZTEST00A1200120"


def false_speed(bench, seconds, kmh=30):
    for _ in range(seconds):
        bench.true_ms += 1000
        bench.recorder.on_fix(Fix(bench.true_ms, bench.lat, 7, kmh), bench.now_s)
        bench.now_s += 1


@pytest.mark.parametrize("obd", [False, True])
@pytest.mark.parametrize("cut_s", range(11, 70, 4))
def test_a_power_cut_in_the_first_200_m_loses_at_most_ten_seconds(cut_s, obd):
    first = Bench()
    first.drive(cut_s, 10, obd=obd)
    assert not first.open
    second = first.restarted(off_s=20)
    second.drive(60)
    [report] = second.finish()
    assert len(report.samples) >= cut_s + 60 - 10


def test_a_run_up_outlives_two_power_cuts_with_its_vin_and_dongle():
    first = Bench()
    first.drive(5, 10, obd=True)
    first.answer(-0.9, vin=VIN)
    first.drive(20, 10, obd=True)
    second = first.restarted(off_s=5)
    second.drive(15, 10)
    third = second.restarted(off_s=5)
    third.drive(60)
    [report] = third.finish()
    assert [each.vin for each in report.vins] == [VIN]
    assert {(each.dongle, each.via) for each in report.sightings} == {("D1", "link")}


@pytest.mark.parametrize("off_s", [20, 3600, -3600])
def test_a_run_up_that_no_trip_follows_is_forgotten(off_s):
    first = Bench()
    first.drive(20, 10, obd=True)
    assert first.run_up
    second = first.restarted(off_s)
    second.drive(200, 0)
    assert (second.finish(), second.run_up) == ([], [])


def test_a_pause_forgets_the_run_up():
    bench = Bench()
    bench.drive(20, 10)
    bench.recorder.begin_pause(None, bench.now_s)
    assert bench.run_up == []


def test_glitches_of_speed_write_nothing_and_wake_nothing():
    bench = Bench()
    for _ in range(100):
        bench.drive(20, 0)
        false_speed(bench, 2)
    assert (bench.run_up_writes, bench.finish()) == (0, [])
    assert not any(moving for _, moving in bench.polls)


def test_an_hour_of_speed_that_gets_nowhere_soon_stops_being_written_and_wakes_nothing():
    bench = Bench()
    false_speed(bench, 3600, kmh=8)
    assert bench.run_up_writes < 40
    assert (bench.finish(), bench.run_up) == ([], [])
    assert not any(moving for _, moving in bench.polls)


def test_a_jump_with_a_false_speed_wakes_nothing():
    bench = Bench()
    false_speed(bench, 1, kmh=60)
    bench.lat += 0.004
    false_speed(bench, 3, kmh=60)
    assert not any(moving for _, moving in bench.polls)


@pytest.mark.parametrize(("speeds_kmh", "woken_at"), [([50] * 5, 1), ([5, 10, 15, 20, 25], 3)])
def test_real_motion_wakes_the_dongle_within_ten_metres(speeds_kmh, woken_at):
    bench = Bench()
    for kmh in speeds_kmh:
        bench.drive(1, kmh)
    assert [moving for _, moving in bench.polls].index(True) == woken_at
