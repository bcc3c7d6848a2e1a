import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import msgspec
import pytest

from tests.agent.homes import START_MS, chunk, pending_reports, seal_trips
from tests.needs import ROOT
from tripseal_agent.locks import AlreadyRunning, is_running, run_lock
from tripseal_agent.store import Store
from tripseal_protocol import batch
from tripseal_protocol.codec import digest
from tripseal_protocol.messages import Health
from tripseal_protocol.recording import Outage, Sighting, VinReading, record
from tripseal_protocol.samples import Sample


def at(seconds):
    return START_MS + seconds * 1000


def test_chunks_become_one_report_with_the_least_trusted_clock(store):
    for first_s, clock in [(0, "gnss"), (10, "untrusted"), (20, "system")]:
        store.save_open(chunk(first_s), clock, 2)
    assert store.seal("motion") == 1
    [report] = pending_reports(store)
    assert (report.recording, report.clock, report.part) == (chunk(0, 30), "untrusted", 2)
    assert store.seal("motion") is None


def test_each_report_names_the_one_before(store):
    seal_trips(store, 3)
    reports = pending_reports(store)
    assert [report.seq for report in reports] == [1, 2, 3]
    assert [r.prev for r in reports] == [None, *(digest(msgspec.json.encode(r)) for r in reports[:2])]


def test_spans_that_continue_are_merged_and_gaps_are_kept(store):
    for first_s, since_s in [(0, 0), (10, 9), (20, 21)]:
        span = at(since_s), at(first_s + 9)
        extras = {"sightings": [Sighting("a", "link", *span)], "outages": [Outage("fix", *span)]}
        store.save_open(chunk(first_s, **extras), "gnss", 0)
    store.seal("motion")
    recording = pending_reports(store)[0].recording
    for spans in (recording.sightings, recording.outages):
        assert [(span.from_ms, span.to_ms) for span in spans] == [(at(0), at(19)), (at(21), at(29))]


def test_a_redated_trip_replaces_what_was_saved(store):
    store.save_open(chunk(0), "untrusted", 0)
    store.save_open(chunk(500), "gnss", 0, replaces=True)
    store.seal("motion")
    assert [(report.recording, report.clock) for report in pending_reports(store)] == [(chunk(500), "gnss")]


def test_a_trip_over_an_hour_is_split_with_its_sightings(store):
    whole = chunk(
        0, 4000, sightings=[Sighting("a", "link", at(0), at(3999))], vins=[VinReading(at(3700), "V")]
    )
    store.save_open(whole, "gnss", 0)
    assert store.seal("motion") == 2
    first, second = pending_reports(store)
    assert [(r.part, r.ended) for r in (first, second)] == [(0, "continued"), (1, "motion")]
    assert first.recording.samples() + second.recording.samples() == whole.samples()
    assert second.recording.sightings == (Sighting("a", "link", at(3601), at(3999)),)
    assert (first.recording.vins, second.recording.vins) == ((), whole.vins)


def test_too_many_samples_are_split(store):
    store.save_open(record([Sample(START_MS + 100 * n, rpm=800) for n in range(8000)]), "gnss", 0)
    store.seal("motion")
    assert [len(report.recording) for report in pending_reports(store)] == [7200, 800]


def test_a_crowd_of_sightings_is_split_to_fit_a_batch(store):
    crowd = [Sighting(f"{n // 160:0128}", "scan", at(n % 160), at(n % 160)) for n in range(16_000)]
    store.save_open(chunk(0, 160, sightings=crowd), "gnss", 0)
    store.seal("motion")
    assert all(list(batch.split(report.packed)) for report in store.queue.waiting("test", 0, 100, 2**30))
    assert sum(len(report.recording.sightings) for report in pending_reports(store)) == len(crowd)


def test_time_that_runs_backwards_starts_another_report(store):
    store.save_open(chunk(100), "gnss", 0)
    store.save_open(chunk(0), "gnss", 0)
    store.seal("motion")
    assert [(r.recording, r.ended) for r in pending_reports(store)] == [
        (chunk(100), "clock"),
        (chunk(0), "motion"),
    ]


def test_a_garbled_vin_does_not_cost_the_trip(store):
    store.save_open(chunk(0, vins=[VinReading(at(0), "W\x00"), VinReading(at(1), "GOOD")]), "gnss", 0)
    store.seal("motion")
    assert pending_reports(store)[0].recording == chunk(0, vins=[VinReading(at(1), "GOOD")])


def test_the_open_trip_survives_a_kill(home):
    script = """if True:
        import os, pathlib, sys
        from tests.agent.homes import chunk
        from tripseal_agent.store import Store
        store = Store(pathlib.Path(sys.argv[1]))
        store.save_open(chunk(0), "gnss", 0)
        os.kill(os.getpid(), 9)
    """
    assert subprocess.run([sys.executable, "-c", script, home], cwd=ROOT).returncode == -9
    with Store(home) as store:
        store.seal("power_lost")
        assert [(r.recording, r.ended) for r in pending_reports(store)] == [(chunk(0), "power_lost")]


def test_threads_and_connections_never_share_a_number(home, store):
    with Store(home) as other, ThreadPoolExecutor(4) as pool:
        list(pool.map(seal_trips, [store, other] * 2, [5] * 4, range(0, 40_000, 10_000)))
    reports = pending_reports(store)
    assert [report.seq for report in reports] == list(range(1, len(reports) + 1))
    assert sum(len(report.recording) for report in reports) == 200


def test_health_is_written_when_a_state_changes_and_not_for_each_reading(store):
    store.save_health(Health(dongle="ok", voltage_v=12.1))
    store.save_health(Health(dongle="ok", voltage_v=12.2))
    assert store.saved_health().voltage_v == 12.1
    store.save_health(Health(dongle="parked"))
    assert store.saved_health() == Health(dongle="parked")


def test_one_recorder_per_folder(home):
    with run_lock(home):
        assert is_running(home)
        with pytest.raises(AlreadyRunning), run_lock(home):
            pass
    assert not is_running(home)


@pytest.mark.parametrize(("ended", "seconds"), [("power_lost", 22), ("motion", 20)])
def test_only_the_latest_tail_is_sealed_and_only_after_a_power_cut(store, ended, seconds):
    store.save_open(chunk(0), "gnss", 0, tail=chunk(10, 3))
    store.save_open(chunk(10), "gnss", 0, tail=chunk(20, 2))
    assert store.run_up() == []
    store.seal(ended)
    assert ([len(report.recording) for report in pending_reports(store)], store.run_up()) == ([seconds], [])


def test_a_run_up_is_kept_unsealed_until_a_trip_takes_its_place(store):
    store.save_run_up(chunk(0), "gnss", replaces=True)
    store.save_run_up(chunk(10), "gnss", replaces=False)
    assert (store.seal("power_lost"), store.has_open_trip()) == (None, False)
    assert store.run_up() == [chunk(0), chunk(10)]
    store.save_open(chunk(0, 30), "gnss", 0)
    store.seal("power_lost")
    assert [report.recording for report in pending_reports(store)] == [chunk(0, 30)]
