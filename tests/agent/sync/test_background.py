import threading
import time

import pytest

from tests.agent.homes import seal_trips
from tests.agent.sync.proxy import answer
from tripseal_agent.config import Config
from tripseal_agent.sync import BackgroundSync, schedule
from tripseal_agent.sync.link import links
from tripseal_agent.sync.schedule import Schedule
from tripseal_agent.sync.transport import BadTransport
from tripseal_protocol.messages import HEARTBEAT_PATH, Health


def eventually(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.fixture
def background(home, store):
    background = BackgroundSync(home, store, Config(), Health)
    yield background
    background.stop(patience_s=60)


def test_it_retries_unaided_until_the_collector_is_back(background, store, proxy, monkeypatch):
    monkeypatch.setattr(schedule, "FIRST_RETRY_S", 0.01)
    seal_trips(store, 3)
    proxy.fault = lambda path, body, forward: forward() if len(proxy.paths) > 4 else (503, {}, b"")
    background.start()
    eventually(lambda: store.queue.tally().delivered == 3)


def test_waking_sends_at_once_and_stopping_sends_what_is_left(background, store, proxy):
    background.start()
    eventually(lambda: HEARTBEAT_PATH in proxy.paths)
    seal_trips(store, 1)
    background.wake()
    eventually(lambda: store.queue.tally().delivered == 1)
    seal_trips(store, 1, first_s=5000)
    background.stop(patience_s=60)
    assert store.queue.tally().delivered == 2


def test_a_hung_collector_holds_up_neither_recording_nor_stopping(background, store, proxy):
    entered, released = threading.Event(), threading.Event()

    def hang(path, body, forward):
        entered.set()
        released.wait()
        return forward()

    seal_trips(store, 1)
    proxy.fault = hang
    background.start()
    assert entered.wait(60)
    seal_trips(store, 1, first_s=5000)
    background.stop(patience_s=0.01)
    pending = store.queue.tally().pending
    released.set()
    assert pending == 2


def test_retry_after_is_honoured_even_when_woken(home, store, proxy):
    proxy.fault = answer(429, headers={"Retry-After": 900})
    plan = Schedule(300)
    plan.after(links(home, store, Config(), Health)[0].sync(), now_s=0)
    assert plan.due_s > 900
    plan.hurry()
    assert plan.due_s == 900


def test_back_off_doubles_with_jitter_up_to_a_limit_and_resets():
    plan, waits = Schedule(60), []
    for _ in range(40):
        plan.after(BadTransport("down"), now_s=0)
        waits.append(plan.due_s)
    assert all(2**n <= wait <= 2 ** (n + 1) for n, wait in enumerate(waits[:8]))
    assert all(150 <= wait <= 300 for wait in waits[8:])
    assert len(set(waits)) == len(waits)
    plan.after(None, now_s=0)
    assert 54 <= plan.due_s <= 60
    assert plan.failures == 0
