"""Plans, tokens and pauses, in the recorder's core."""

import pytest

from tests.agent.homes import START_MS, chunk
from tripseal_agent.recorder.pause import PAUSE_FILE, Pause, load_pause
from tripseal_agent.recorder.waiting import MAX_WAITING_PLANS, NotNow
from tripseal_agent.store.joining import Chunk, join
from tripseal_calc.track.joining import join as join_tracks
from tripseal_calc.track.model import Track
from tripseal_protocol.errors import Refused
from tripseal_protocol.keys import SigningKey
from tripseal_protocol.plans import Plan, PlannedRoute
from tripseal_protocol.ride_token import RideClaim, issue_ride_token

from .bench import Bench


def plan(scheme="s1", time_ms=0):
    return Plan(scheme, time_ms, (PlannedRoute("a", True, (30.0,), links=("L1",)),))


def token(from_ms, dongle="D2"):
    return issue_ride_token(SigningKey.generate(), RideClaim(dongle, "car", from_ms, from_ms + 600_000))


def parked():
    bench = Bench()
    bench.drive(5, 0)
    return bench


def restarted(bench, off_s, pause=None):
    """With no real-time clock."""
    after = Bench(kept=bench.kept, pause=pause)
    after.true_ms = bench.true_ms + off_s * 1000
    after.drive(5, 0, fix=False)
    return after


def test_a_plan_from_twenty_minutes_before_and_a_reroute_travel_with_their_times():
    bench = parked()
    first_ms = bench.recorder.handed_in.on_plan(plan(), bench.now_s)
    bench.drive(1200, 0)
    bench.drive(100)
    second_ms = bench.recorder.handed_in.on_plan(plan("s2"), bench.now_s)
    bench.drive(100)
    assert second_ms - first_ms == 1_300_000
    assert [each.plans for each in bench.finish()] == [[plan("s1", first_ms), plan("s2", second_ms)]]
    assert bench.kept.plans == ()


def test_a_plan_made_as_one_trip_ends_goes_with_the_next():
    bench = Bench()
    bench.drive(100)
    bench.drive(20, 0)
    bench.recorder.handed_in.on_plan(plan(), bench.now_s)
    bench.drive(300, 0)
    bench.drive(100)
    assert [len(each.plans) for each in bench.finish()] == [0, 1]


@pytest.mark.parametrize(("off_s", "carrier"), [(600, "shutdown"), (7200, "undriven")])
def test_a_plan_outlives_a_power_cut(off_s, carrier):
    bench = parked()
    time_ms = bench.recorder.handed_in.on_plan(plan(), bench.now_s)
    bench = restarted(bench, off_s)
    bench.drive(100)
    carriers = [(each.ended, each.clock, each.plans) for each in bench.finish() if each.plans]
    assert carriers == [(carrier, "gnss", [plan(time_ms=time_ms)])]


def test_a_plan_from_before_the_first_fix_gets_the_true_time():
    bench = Bench()
    bench.recorder.handed_in.on_plan(plan(), bench.now_s)
    true_ms = bench.true_ms + 1000
    bench.drive(40, 0, fix=False)
    bench.drive(100)
    assert bench.finish()[0].plans == [plan(time_ms=true_ms)]


def test_an_undriven_plan_is_reported_without_a_position():
    bench = parked()
    bench.recorder.handed_in.on_plan(plan(), bench.now_s)
    bench.drive(1900, 0)
    [report] = bench.reports
    assert (report.ended, len(report.plans), [s.lat for s in report.samples]) == ("undriven", 1, [None])


def test_waiting_plans_are_bounded():
    bench = parked()
    for number in range(MAX_WAITING_PLANS):
        bench.recorder.handed_in.on_plan(plan(str(number)), bench.now_s)
    with pytest.raises(NotNow, match="at most"):
        bench.recorder.handed_in.on_plan(plan(), bench.now_s)


def test_plans_keep_to_their_part_when_chunks_and_tracks_are_joined():
    plans = plan("s1", START_MS - 60_000), plan("s2", START_MS + 4_000_000)
    chunks = [
        Chunk(chunk(at_s, plans=[each]), "gnss", 0) for at_s, each in zip((0, 4000), plans, strict=True)
    ]
    recordings = [piece.recording for piece in join(chunks, "motion")]
    assert [each.plans for each in recordings] == [plans[:1], plans[1:]]
    assert join_tracks([Track.of(each) for each in reversed(recordings * 2)]).plans == plans


def test_a_token_outlives_a_restart_and_holds_until_it_expires():
    bench = parked()
    issued_ms = bench.true_ms
    bench.recorder.handed_in.on_token(given := token(issued_ms), bench.now_s)
    bench = restarted(bench, 60)
    bench.drive(700)
    [report] = bench.finish()
    assert {(each.dongle, each.via, each.token) for each in report.sightings} == {("D2", "token", given)}
    assert report.sightings[-1].to_ms == issued_ms + 600_000


def test_the_next_token_ends_the_last():
    bench = parked()
    for dongle in ("D2", "D3"):
        bench.recorder.handed_in.on_token(token(bench.true_ms, dongle), bench.now_s)
        bench.drive(10)
    assert [each.dongle for each in bench.recorder.handed_in.heard(bench.now_s)] == ["D3"]


def test_an_expired_token_is_refused():
    bench = parked()
    with pytest.raises(Refused, match="expired"):
        bench.recorder.handed_in.on_token(token(bench.true_ms - 700_000), bench.now_s)


@pytest.mark.parametrize("for_ms", [None, 100_000])
def test_nothing_of_a_pause_is_stored_even_as_lead_in(for_ms):
    bench = Bench()
    bench.drive(100, obd=True)
    paused_ms = bench.true_ms
    bench.recorder.begin_pause(for_ms, bench.now_s)
    bench.drive(100, obd=True)
    assert (len(bench.reports), bench.open) == (1, [])
    if for_ms is None:
        bench.recorder.end_pause(bench.now_s)
    bench.drive(100, obd=True)
    before, after = bench.finish()
    assert (before.ended, before.times_ms[-1]) == ("paused", paused_ms)
    assert 100_000 < after.times_ms[0] - paused_ms <= 103_000


def test_a_pause_forgets_the_lead_in_and_the_plan_and_takes_no_other():
    bench = parked()
    bench.recorder.handed_in.on_plan(plan(), bench.now_s)
    bench.drive(8)
    bench.recorder.begin_pause(None, bench.now_s)
    with pytest.raises(NotNow, match="paused"):
        bench.recorder.handed_in.on_plan(plan(), bench.now_s)
    resumed_ms = bench.true_ms
    bench.recorder.end_pause(bench.now_s)
    bench.drive(100)
    [report] = bench.finish()
    assert (report.plans, bench.kept.plans, report.times_ms[0] > resumed_ms) == ([], (), True)


@pytest.mark.parametrize(("fix", "left_s"), [(True, 200), (False, 300)])
def test_a_timed_pause_is_never_shortened_by_a_restart(fix, left_s):
    bench = Bench()
    bench.drive(5, 0, fix=fix)
    bench.recorder.begin_pause(300_000, bench.now_s)
    restart_ms = bench.true_ms + 100_000
    bench = restarted(bench, 100, Pause(bench.recorder.pause.state, 0))
    bench.drive(400)
    assert left_s < (bench.finish()[0].times_ms[0] - restart_ms) / 1000 <= left_s + 3


def test_a_damaged_pause_file_means_paused(tmp_path):
    (tmp_path / PAUSE_FILE).write_bytes(b"\0\0")
    assert Pause(load_pause(tmp_path), 0).active
