"""Real agents, after a real backup and restore."""

import pytest

from tests.agent.homes import agent_status, run_agent, seal_trips
from tests.agent.sync.proxy import Proxy
from tests.collector.carpool import MEMBERS, start_carpool
from tests.collector.running import run_tripseal
from tripseal_agent.store import Store
from tripseal_protocol.report import decode_report

from .steps import assert_verifies, back_up, report_csv


def drive(home, trips, exit_code=0):
    with Store(home) as store:
        seal_trips(store, trips, first_s=1000 * store.queue.last_seq(store.enrolment.chain))
    return run_agent(home, "sync", exit_code=exit_code)


@pytest.fixture
def enrol(collector, tmp_path):
    def enrol(device="car-1", url=collector.url, **owner):
        run_agent(tmp_path / device, "enroll", url, collector.invite(device, **owner))
        return tmp_path / device

    return enrol


def test_agents_enrolled_before_and_after_the_backup_bring_back_the_same_report(collector, enrol):
    trips = {device.name: own for device, own in start_carpool(collector).items()}
    homes = [enrol("phone-a", member=MEMBERS["phone-a"])]
    restore = back_up(collector)
    homes.append(enrol("phone-c", member=MEMBERS["phone-b"]))
    for home, own in zip(homes, trips.values(), strict=True):
        with Store(home) as store:
            for envelope in own:
                store.save_open(decode_report(envelope.payload).recording, "gnss", 0)
                store.seal("motion")
        run_agent(home, "sync")
    figures = report_csv(collector)
    restore()
    assert report_csv(collector) != figures
    for home in homes:
        run_agent(home, "sync")
    assert report_csv(collector) == figures
    assert_verifies(collector)
    collector.run("check")


def test_two_keys_of_one_agent_both_come_back_and_the_later_stays_current(collector, enrol):
    restore = back_up(collector)
    drive(enrol(member="first"), 2)
    home = enrol(member="second")
    restore()
    drive(home, 1)
    status = collector.status()["car-1"]
    assert (status["reports"], status["member"], agent_status(home)["pending"]) == (3, "second", 0)
    collector.run("check")


def test_a_lost_reply_to_the_statement_loses_no_trip(collector, enrol):
    restore = back_up(collector)
    with Proxy(collector.url) as proxy:
        drive(enrol(url=proxy.url), 2)
        home = enrol(url=proxy.url)
        restore()
        proxy.fault = lambda path, _, forward: (forward(), None)[path == "/v1/enrol"]
        drive(home, 1, exit_code=1)
        proxy.fault = None
        drive(home, 0)
    assert collector.status()["car-1"]["reports"] == 3


def test_a_revocation_repeated_after_the_restore_keeps_the_key_out_until_undone(collector, enrol):
    restore = back_up(collector)
    home = enrol()
    restore()
    assert "--force" in collector.run("revoke", "car-1", exit_code=1).stderr
    collector.run("revoke", "car-1", "--force")
    assert "revoked" in drive(home, 2, exit_code=1).stderr
    assert collector.status() == {}
    collector.run("revoke", "car-1", "--undo")
    drive(home, 0)
    assert collector.status()["car-1"]["reports"] == 2


def test_a_mistaken_revocation_is_undone_with_no_trip_lost(collector, enrol):
    home = enrol()
    collector.run("revoke", "car-1")
    drive(home, 2, exit_code=1)
    assert "Reinstated" in collector.run("revoke", "car-1", "--undo").stderr
    drive(home, 0)
    assert collector.status()["car-1"]["reports"] == 2
    assert "No device" in collector.run("revoke", "car-1", "--undo", exit_code=1).stderr


def test_another_collector_at_the_address_takes_no_statement(collector, enrol, tmp_path):
    home = enrol()
    collector.stop()
    run_tripseal("init", tmp_path / "other")
    collector.folder = tmp_path / "other"
    collector.start()
    assert "unknown_key" in drive(home, 1, exit_code=1).stderr
    assert (collector.status(), agent_status(home)["pending"]) == ({}, 1)
