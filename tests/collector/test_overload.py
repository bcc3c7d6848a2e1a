"""More agents than the collector can take on, and agents that send slowly."""

import json
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from http.client import HTTPConnection

import pytest

from tripseal_agent.config import load_config
from tripseal_agent.store import Store
from tripseal_agent.sync.enrolment import enrol
from tripseal_agent.sync.link import links
from tripseal_agent.sync.schedule import Schedule
from tripseal_collector.fleet import ingest
from tripseal_collector.web import admission, intake
from tripseal_protocol.batch import pack
from tripseal_protocol.errors import Refusal
from tripseal_protocol.messages import ENROL_PATH, HEARTBEAT_PATH, REPORTS_PATH, Health
from tripseal_protocol.receipt import check_report_receipt

from ..agent.homes import seal_trips
from .devices import HTTP, Device


@pytest.fixture(autouse=True)
def two_places(monkeypatch):
    monkeypatch.setattr(admission, "PLACES", 2)
    monkeypatch.setattr(admission, "SLOW_AFTER_S", 3600)
    monkeypatch.setattr(intake, "LONGEST_WAIT_S", 3600)


@contextmanager
def begun(collector, length, path=REPORTS_PATH):
    """A request whose headers are sent, and whose body is not."""
    with closing(HTTPConnection("127.0.0.1", collector.port, timeout=120)) as connection:
        connection.putrequest("POST", path)
        connection.putheader("Content-Length", length)
        connection.putheader("Expect", "100-continue")
        connection.endheaders()
        yield connection


@contextmanager
def holding_a_place(collector, length=100):
    with begun(collector, length) as connection:
        assert connection.sock.recv(1000).startswith(b"HTTP/1.1 100")
        yield connection


def assert_busy(connection):
    reply = connection.getresponse()
    assert (reply.status, json.load(reply)["reason"]) == (503, "busy")
    assert 5 <= int(reply.getheader("Retry-After")) <= 15


@pytest.mark.parametrize("path", [REPORTS_PATH, HEARTBEAT_PATH, ENROL_PATH])
def test_a_request_too_many_is_answered_before_its_body_is_sent(collector, path):
    with holding_a_place(collector), holding_a_place(collector), begun(collector, 100, path) as third:
        assert_busy(third)


def test_bodies_held_in_memory_are_bounded(collector, monkeypatch):
    monkeypatch.setattr(admission, "HELD_BYTES", 1000)
    with begun(collector, 1001) as declared:
        assert_busy(declared)
    assert HTTP.post(collector.url + REPORTS_PATH, content=iter([b"x" * 600] * 2)).status_code == 503
    for _ in range(3):  # each gives back its place and its bytes
        assert HTTP.post(collector.url + REPORTS_PATH, content=b"x" * 1000).status_code == 400


def test_a_slow_sender_gives_way_only_when_its_place_is_needed(collector, monkeypatch):
    device, other = Device.enrolled(collector), Device.enrolled(collector, "car-2")
    body = pack(other.seal())
    monkeypatch.setattr(admission, "SLOW_AFTER_S", 0)
    with holding_a_place(collector) as slowest, holding_a_place(collector, len(body)) as slow:
        assert device.send(device.seal())[0].receipt
        assert_busy(slowest)
        slow.send(body)
        assert json.load(slow.getresponse())["outcomes"][0]["receipt"]


def test_an_agent_turned_away_waits_as_told_and_then_delivers_once(collector, tmp_path):
    enrol(home := tmp_path / "agent", collector.url, collector.invite("car-1"))
    with Store(home) as store:
        seal_trips(store, 3)
        (link,) = links(home, store, load_config(home), Health)
        with holding_a_place(collector, 1) as one, holding_a_place(collector, 1) as two:
            failure = link.sync()
            for holder in (one, two):
                holder.send(b"x")
                holder.getresponse()
        schedules = [Schedule(300) for _ in range(10)]
        for schedule in schedules:
            schedule.after(failure, 0)
        assert min(each.due_s for each in schedules) > failure.retry_after_s >= 5
        assert len({each.due_s for each in schedules}) > 1
        assert store.queue.tally().pending == 3
        assert link.sync(probe=True) is None
        assert store.queue.tally().delivered == 3
    assert collector.status()["car-1"]["reports"] == 3


def test_operators_are_answered_while_more_agents_wait_than_there_are_threads(collector, monkeypatch):
    monkeypatch.setattr(admission, "PLACES", 50)
    device = Device.enrolled(collector)
    envelopes = [device.seal() for _ in range(25)] * 2
    released, queued = threading.Event(), threading.Semaphore(0)
    answer = intake.Intake._answer

    async def counted(self, reply):
        queued.release()
        return await answer(self, reply)

    def held_up(*arguments):
        released.wait()
        return ingest.ingest_together(*arguments)

    monkeypatch.setattr(intake.Intake, "_answer", counted)
    monkeypatch.setattr(intake, "ingest_together", held_up)
    with ThreadPoolExecutor(len(envelopes)) as pool:
        replies = pool.map(device.send, envelopes)
        try:
            assert all(queued.acquire(timeout=120) for _ in envelopes)
            assert device.heartbeat().status_code == 503
            assert HTTP.get(collector.url + "/healthz").status_code == 200
            assert HTTP.get(collector.url + "/login").status_code == 200
            assert collector.status()["car-1"]["reports"] == 0
        finally:
            released.set()
        for envelope, (outcome,) in zip(envelopes, replies, strict=True):
            check_report_receipt(outcome.receipt, device.log_key, envelope)
    assert collector.status()["car-1"]["reports"] == 25


def test_work_that_has_waited_too_long_is_not_done(collector, monkeypatch):
    device = Device.enrolled(collector)
    monkeypatch.setattr(intake, "LONGEST_WAIT_S", -1)
    for reply in (device.post(REPORTS_PATH, pack(device.seal())), device.heartbeat()):
        assert (reply.status_code, "Retry-After" in reply.headers) == (503, True)
    assert collector.status()["car-1"]["state"] == "enrolled"


def test_a_bad_batch_does_not_spoil_those_stored_with_it(collector):
    device, stranger = Device.enrolled(collector), Device(collector, "car-2")
    bodies = [pack(stranger.seal()), pack(device.seal()), pack(device.seal()) + b"not gzip"]
    unknown, good, damaged = ingest.ingest_together(collector.home, bodies)
    assert unknown.outcomes[0].reason == "unknown_key"
    assert good.outcomes[0].receipt
    assert damaged.reason == Refusal.MALFORMED
    assert collector.status()["car-1"]["reports"] == 1


@pytest.mark.parametrize("limit", ["GROUP_REPORTS", "GROUP_BYTES"])
def test_a_full_transaction_leaves_later_batches_for_the_next(collector, monkeypatch, limit):
    monkeypatch.setattr(ingest, limit, 1)
    device = Device.enrolled(collector)
    bodies = iter([pack(device.seal()), pack(device.seal())])
    assert len(ingest.ingest_together(collector.home, bodies)) == len(list(bodies)) == 1
