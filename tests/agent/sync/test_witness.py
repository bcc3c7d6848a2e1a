import shutil

import pytest

from tests.agent.homes import agent_status, run_agent, seal_trips
from tripseal_agent.store import Store
from tripseal_protocol.receipt import open_receipt


@pytest.fixture
def back_up(collector, tmp_path):
    """Copies the collector's folder, and returns what restores that copy."""

    def restore():
        collector.stop()
        collector.folder = tmp_path / "backup"
        collector.start()

    def copy():
        collector.stop()
        shutil.copytree(collector.folder, tmp_path / "backup")
        collector.start()
        return restore

    return copy


def drive(home, trips):
    with Store(home) as store:
        seal_trips(store, trips, first_s=1000 * store.queue.last_seq(store.enrolment.chain))
    run_agent(home, "sync")


def evidence(home):
    return [path.read_text() for path in home.glob("contradicted-*")]


def test_a_log_that_only_grows_raises_no_alarm(home, store, collector, tmp_path):
    run_agent(tmp_path / "other", "enroll", collector.url, collector.invite("car-2"))
    for trips in range(1, 5):
        drive(home, trips)
        drive(tmp_path / "other", 3)
    store.queue.requeue_delivered(store.enrolment.chain, [(2, 5)])
    drive(home, 0)
    assert agent_status(home)["problems"] == []


@pytest.mark.parametrize("trips_since", [0, 1, 3, 9])
def test_a_restore_is_noticed_once_and_made_good(home, collector, back_up, trips_since):
    drive(home, 2)
    restore = back_up()
    drive(home, 3)
    promise = run_agent(home, "receipt").stdout
    restore()
    drive(home, trips_since)
    assert collector.status()["car-1"]["reports"] == 5 + trips_since
    drive(home, 1)
    assert evidence(home) == [promise]
    [problem] = agent_status(home)["problems"]
    assert "shrunk or changed" in problem


@pytest.mark.parametrize("others", [0, 2, 3], ids=["shrunk", "same size", "grown"])
def test_a_receipt_shows_a_change_that_lost_only_other_reports(home, collector, back_up, tmp_path, others):
    other = tmp_path / "other"
    run_agent(other, "enroll", collector.url, collector.invite("car-2"))
    with Store(home) as store:
        seal_trips(store, 1)
    restore = back_up()
    drive(other, 2)
    drive(home, 0)
    with Store(home) as store:
        store.queue.prune(2**60)  # so no heartbeat can find it missing
    restore()
    for number in range(others):
        run_agent(tmp_path / f"new-{number}", "enroll", collector.url, collector.invite(f"new-{number}"))
    drive(home, 1)
    assert len(evidence(home)) == 1


def test_a_replaced_keys_lost_reports_are_sent_again(home, collector, proxy, back_up):
    with Store(home) as store:
        seal_trips(store, 3)
    run_agent(home, "enroll", proxy.url, collector.invite("car-1"))
    restore = back_up()
    drive(home, 0)
    restore()
    drive(home, 1)
    assert collector.status()["car-1"]["reports"] == 4


def test_receipt_prints_the_latest_or_the_one_asked_for(home, store):
    assert "no receipt is kept" in run_agent(home, "receipt", exit_code=1).stderr
    drive(home, 3)
    first, latest = (
        open_receipt(run_agent(home, "receipt", *seq).stdout, store.enrolment.log_key) for seq in (["1"], [])
    )
    assert latest.position == first.position + 2 == latest.checkpoint.size - 1
    assert "no receipt for report 4" in run_agent(home, "receipt", "4", exit_code=1).stderr
