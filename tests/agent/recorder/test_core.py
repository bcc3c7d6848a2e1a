import pytest

from tripseal_agent.gnss.fixes import Fix
from tripseal_protocol.messages import Health

from .bench import MARCH_2026_MS, Bench

ROLLOVER_MS = 1024 * 7 * 86_400_000


def covered_s(spans):
    return sum(span.to_ms - span.from_ms for span in spans) / 1000


@pytest.mark.parametrize("pace", [1, 0.001])
def test_every_fix_is_a_sample_at_any_pace_and_across_a_dropout(pace):
    bench = Bench()
    bench.drive(100, pace=pace)
    bench.drive(72, fix=False, pace=pace)
    bench.drive(100, pace=pace)
    [report] = bench.finish()
    assert (report.clock, report.times_ms[0], report.length_s) == ("gnss", MARCH_2026_MS + 1000, 271)
    assert sum(sample.lat is not None for sample in report.samples) == 200
    assert covered_s(report.outages) == pytest.approx(72, abs=1)


def test_a_trip_is_sealed_when_the_car_has_stood_and_the_dongle_is_told():
    bench = Bench()
    bench.drive(60, 0)
    assert not any(moving for _, moving in bench.polls)
    bench.drive(60)
    bench.drive(90, 0)
    assert bench.polls[-1][1]
    bench.drive(100, 0)
    assert [report.ended for report in bench.reports] == ["motion"]
    assert not bench.polls[-1][1]


def test_a_power_cut_at_any_moment_loses_at_most_ten_seconds():
    bench = Bench()
    bench.drive(30)
    for _ in range(60):
        bench.drive(1)
        assert bench.true_ms - bench.open[-1].tail.end_ms < 10_000


def test_a_long_trip_goes_in_parts_of_an_hour():
    bench = Bench()
    bench.drive(7300, pace=0.01)
    reports = bench.finish()
    assert [(each.part, each.ended) for each in reports] == [
        (0, "continued"),
        (1, "continued"),
        (2, "shutdown"),
    ]
    assert max(each.length_s for each in reports) == 3600
    assert sum(len(each.samples) for each in reports) == 7300


@pytest.mark.parametrize(("synchronised", "clock"), [(False, "untrusted"), (True, "system")])
def test_with_no_receiver_it_samples_each_second(synchronised, clock):
    bench = Bench()
    bench.synchronised, bench.health = synchronised, Health(dongle="ok", receiver="unreachable")
    bench.drive(100, fix=False, obd=True)
    [report] = bench.finish()
    assert (report.clock, len(report.samples), report.length_s) == (clock, 100, 99)
    assert {outage.part for outage in report.outages} == {"receiver"}


@pytest.mark.parametrize("wall_ms", [0, MARCH_2026_MS + 10**10])
@pytest.mark.parametrize("blind_s", [5, 100])
def test_what_was_driven_before_the_first_fix_is_moved_to_the_true_time(wall_ms, blind_s):
    bench = Bench(wall_ms)
    bench.drive(blind_s, fix=False, obd=True)
    bench.drive(100, obd=True)
    [report] = bench.finish()
    assert (report.clock, report.times_ms[0]) == ("gnss", MARCH_2026_MS + 1000)
    assert report.length_s == blind_s + 99


@pytest.mark.parametrize(
    ("jump_ms", "clock"),
    [(120_000, "gnss"), (-3_600_000, "gnss"), (ROLLOVER_MS, "untrusted"), (-ROLLOVER_MS, "untrusted")],
)
def test_a_jump_cuts_the_trip_and_does_not_stretch_it(jump_ms, clock):
    bench = Bench()
    bench.drive(100)
    bench.true_ms += jump_ms
    bench.drive(100)
    before, after = bench.finish()
    assert (before.ended, before.clock, after.clock) == ("clock_jump", "gnss", clock)
    assert before.length_s + after.length_s == pytest.approx(198, abs=1)


def test_a_fix_from_the_future_of_a_synchronised_clock_is_untrusted():
    bench = Bench()
    bench.synchronised = True
    bench.drive(2, fix=False)
    bench.recorder.on_fix(Fix(bench.true_ms + 10**10, 45, 7), bench.now_s)
    assert bench.recorder.clock.trust == "untrusted"


@pytest.mark.parametrize("off_ms", [-2000, -(10**9), 10**9])
def test_a_stale_or_misdated_fix_is_dropped(off_ms):
    bench = Bench()
    bench.drive(50)
    for _ in range(3):
        bench.recorder.on_fix(Fix(bench.true_ms + off_ms, 10, 10, 50), bench.now_s)
    bench.drive(50)
    [report] = bench.finish()
    assert [sample.lon for sample in report.samples] == [7] * 100


def test_a_late_fix_fills_its_own_second():
    bench = Bench()
    bench.drive(50)
    bench.drive(2, fix=False)
    bench.recorder.on_fix(Fix(bench.true_ms - 1000, bench.lat, 7, 50), bench.now_s)
    [report] = bench.finish()
    assert [sample.lon for sample in report.samples[-3:]] == [7, 7, None]


@pytest.mark.parametrize(("round_s", "second"), [(0.8, 50), (1.6, 51)])
def test_a_reading_goes_once_to_the_sample_nearest_when_it_was_read(round_s, second):
    bench = Bench()
    bench.drive(50)
    bench.answer(round_s - 1, vin="WZZTEST00A1200120", rpm=900)
    bench.drive(50)
    [report] = bench.finish()
    time_ms = MARCH_2026_MS + second * 1000
    assert [(sample.time_ms, sample.rpm) for sample in report.samples if sample.rpm] == [(time_ms, 900)]
    assert [(each.time_ms, each.vin) for each in report.vins] == [(time_ms, "WZZTEST00A1200120")]


def test_a_lost_dongle_is_an_outage_and_no_sighting():
    bench = Bench()
    bench.drive(60, obd=True)
    bench.health = Health(dongle="unreachable", receiver="ok")
    bench.drive(40)
    [report] = bench.finish()
    assert {(each.dongle, each.via) for each in report.sightings} == {("D1", "link")}
    assert covered_s(report.sightings) == pytest.approx(60, abs=1)
    assert covered_s(each for each in report.outages if each.part == "dongle") == pytest.approx(39, abs=1)


def test_an_apps_sighting_holds_for_a_minute():
    bench = Bench()
    bench.drive(30)
    bench.recorder.handed_in.on_sighting("D2", bench.now_s)
    bench.drive(200)
    [report] = bench.finish()
    assert {(each.dongle, each.via) for each in report.sightings} == {("D2", "app")}
    assert covered_s(report.sightings) == 60


def test_one_missed_fix_is_no_outage():
    bench = Bench()
    for _ in range(20):
        bench.drive(3)
        bench.drive(1, fix=False)
    [report] = bench.finish()
    assert (report.outages, [sample.lon for sample in report.samples[:5]]) == ([], [7, 7, 7, None, 7])
