import json
import shutil
import sqlite3
from contextlib import closing

import pytest

from tests.agent.homes import agent_status, chunk, run_agent, seal_trips
from tests.agent.sync.proxy import answer, lose_reply
from tripseal_agent.store import Store
from tripseal_agent.sync import heartbeat
from tripseal_protocol import batch
from tripseal_protocol.messages import HEARTBEAT_PATH, REPORTS_PATH


def counts(home):
    status = agent_status(home)
    return status["pending"], status["delivered"], status["set_aside"]


def editing_outcomes(edit):
    def fault(path, body, forward):
        status, headers, content = forward()
        if path == REPORTS_PATH:
            content = json.dumps({"outcomes": edit(json.loads(content)["outcomes"])}).encode()
        return status, headers, content

    return fault


def test_a_backlog_goes_in_batches_and_receipts_are_kept(home, store, collector, proxy):
    seal_trips(store, 105)
    assert "Delivered 105, pending 0" in run_agent(home, "sync").stdout
    assert proxy.paths[1:] == [REPORTS_PATH, REPORTS_PATH, HEARTBEAT_PATH]
    assert collector.status()["car-1"]["reports"] == 105
    with closing(sqlite3.connect(home / "agent.db")) as connection:
        assert connection.execute("SELECT count(DISTINCT receipt) FROM reports").fetchone() == (105,)


def test_a_lost_reply_stores_each_report_once(home, store, collector, proxy):
    seal_trips(store, 2)
    proxy.fault = lose_reply
    run_agent(home, "sync", exit_code=1)
    assert counts(home) == (2, 0, 0)
    assert "cannot reach" in run_agent(home, "status").stdout
    proxy.fault = None
    run_agent(home, "sync")
    assert (counts(home), collector.status()["car-1"]["reports"]) == ((0, 2, 0), 2)
    assert agent_status(home)["problems"] == []


def test_bad_transport_never_delivers_or_sets_aside(home, store, collector, proxy):
    seal_trips(store, 2)
    for fault, message in [
        (answer(200, b"<html>Log in to the hotel's network"), "not a collector"),
        (answer(307, headers={"Location": collector.url + REPORTS_PATH}), "HTTP 307"),
        (answer(400, b"\xff\xfe"), "not a collector"),
        (answer(413), "HTTP 413"),
        (answer(503), "busy or down"),
        (answer(200, b" " * 2**21), "too long"),
        (answer(200, b'{"outcomes": []}'), "each report"),
        (answer(200, b'{"outcomes": [{}, {"permanent": true}]}'), "does not check"),
    ]:
        proxy.fault = fault
        assert message in run_agent(home, "sync", exit_code=1).stderr
        assert counts(home) == (2, 0, 0)
    assert collector.status()["car-1"]["reports"] == 0


@pytest.mark.parametrize(
    "edit",
    [
        lambda outcomes: outcomes[::-1],
        lambda outcomes: [{"receipt": o["receipt"].replace("\nindex ", "\nindex 1")} for o in outcomes],
    ],
    ids=["swapped", "altered"],
)
def test_a_false_receipt_is_not_delivery(home, store, proxy, edit):
    seal_trips(store, 2)
    proxy.fault = editing_outcomes(edit)
    assert "pinned key" in run_agent(home, "sync", exit_code=1).stderr
    assert counts(home) == (2, 0, 0)


def test_a_refused_report_is_set_aside_and_can_be_retried(home, store, proxy):
    seal_trips(store, 3)
    refusal = {"reason": "fork", "detail": "no\x1b[2J", "permanent": True}
    proxy.fault = editing_outcomes(lambda outcomes: [refusal, *outcomes[1:]])
    run_agent(home, "sync", exit_code=1)
    assert counts(home) == (0, 2, 1)
    assert "Set aside  1 from number 1: no [2J (fork)" in run_agent(home, "status").stdout
    proxy.fault = None
    run_agent(home, "sync", "--retry-refused")
    assert counts(home) == (0, 3, 0)


def test_a_report_damaged_on_the_card_does_not_block_the_queue(home, store):
    seal_trips(store, 3)
    with closing(sqlite3.connect(home / "agent.db")) as connection, connection:
        connection.execute("UPDATE reports SET packed = substr(packed, 1, 50) WHERE seq = 2")
    run_agent(home, "sync", exit_code=1)
    assert counts(home) == (0, 2, 1)


def test_a_batch_is_split_to_pass_a_proxys_size_limit(home, store, proxy):
    seal_trips(store, 5)
    proxy.fault = lambda path, body, forward: (
        (413, {}, b"") if path == REPORTS_PATH and len(list(batch.split(body))) > 2 else forward()
    )
    run_agent(home, "sync")
    assert counts(home) == (0, 5, 0)


def test_a_revoked_agent_keeps_its_queue_and_says_why(home, store, collector):
    seal_trips(store, 2)
    collector.revoke("car-1")
    assert "revoked" in run_agent(home, "sync", exit_code=1).stderr
    assert counts(home) == (2, 0, 0)
    assert [(r["reason"], r["permanent"]) for r in agent_status(home)["refusals"]] == [("revoked", False)]


def test_sync_seals_a_trip_that_a_power_cut_left_open(home, store):
    store.save_open(chunk(0), "gnss", 0)
    run_agent(home, "sync")
    assert counts(home) == (0, 1, 0)


def test_heartbeats_carry_on_after_the_clock_is_set_back(home, proxy, monkeypatch):
    run_agent(home, "sync")
    monkeypatch.setattr(heartbeat, "time", type("Clock", (), {"time_ns": lambda: 0}))
    run_agent(home, "sync")
    assert proxy.paths.count(HEARTBEAT_PATH) == 3


def test_what_a_restored_collector_lost_is_sent_again(home, store, collector, tmp_path):
    seal_trips(store, 1)
    run_agent(home, "sync")
    collector.stop()
    shutil.copytree(collector.folder, tmp_path / "backup")
    collector.start()
    seal_trips(store, 2, first_s=5000)
    run_agent(home, "sync")
    collector.stop()
    collector.folder = tmp_path / "backup"
    collector.start()
    assert collector.status()["car-1"]["reports"] == 1
    run_agent(home, "sync")
    assert (counts(home), collector.status()["car-1"]["reports"]) == ((0, 3, 0), 3)


def test_a_restored_card_is_named_plainly(home, tmp_path):
    shutil.copytree(home, tmp_path / "image")
    with Store(home) as store:
        seal_trips(store, 2)
    run_agent(home, "sync")
    assert "restored from an older copy" in run_agent(tmp_path / "image", "sync", exit_code=1).stderr
    assert "enrol again" in agent_status(tmp_path / "image")["problems"][0]


def test_only_delivered_reports_are_pruned(home, store, proxy):
    seal_trips(store, 3)
    kept = [{"reason": "fork", "permanent": True}, {"reason": "unsupported_version"}]
    proxy.fault = editing_outcomes(lambda outcomes: [*kept, outcomes[2]])
    run_agent(home, "sync", exit_code=1)
    assert counts(home) == (1, 1, 1)
    (home / "agent.toml").write_text("keep_delivered_days = 0")
    proxy.fault = editing_outcomes(lambda outcomes: kept[1:])
    run_agent(home, "sync", exit_code=1)
    assert counts(home) == (1, 0, 1)
    assert agent_status(home)["last_seq"] == 3
