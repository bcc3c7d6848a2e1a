"""kill -9 under load: of one of two collector processes, then of their database."""

import itertools
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from types import SimpleNamespace

import httpx
import pytest

from tests.collector.devices import HTTP, Device
from tests.collector.running import run_tripseal
from tests.postgres import PASSWORD, running_cluster, wait_until
from tripseal_collector.fleet.enrolment import invite
from tripseal_collector.home import Collector
from tripseal_collector.log.tree import checkpoint
from tripseal_collector.storage.schema import recordings
from tripseal_protocol.codec import digest
from tripseal_protocol.receipt import check_report_receipt

from .homes import Serve, init_at

SENDERS = 4


class Sender:
    """Sends each batch until it has receipts, and never again: what is lost after that stays lost."""

    def __init__(self, device, urls):
        self.device, self.urls = device, itertools.cycle(urls)
        self.receipts, self.failures = {}, set()

    def run(self, stop):
        batch = []
        while not stop.is_set():
            batch = batch or [self.device.seal(), self.device.seal()]
            self.device.url = next(self.urls)
            try:
                outcomes = self.device.send(*batch)
            except httpx.TransportError:
                self.failures.add("gone")
            except httpx.HTTPStatusError as error:
                self.failures.add((error.response.status_code, error.response.headers.get("Retry-After")))
                stop.wait(0.05)
            else:
                for outcome, sent in zip(outcomes, batch, strict=True):
                    receipt = check_report_receipt(outcome.receipt, self.device.log_key, sent)
                    self.receipts[digest(sent.payload)] = receipt
                batch = []


@pytest.fixture
def site(tmp_path):
    with running_cluster(fsync="on") as cluster, ExitStack() as stack:
        init_at(folder := tmp_path / "home", cluster.create())
        servers = [Serve(folder, tmp_path / f"serve-{number}.log") for number in range(2)]
        for server in servers:
            stack.callback(server.kill)
        home = stack.enter_context(Collector(folder))
        urls = [server.url for server in servers]
        first = SimpleNamespace(url=urls[0], invite=lambda name: invite(home, name, None, None))
        senders = [Sender(Device.enrolled(first, f"car-{number}"), urls) for number in range(SENDERS)]
        stop, pool = threading.Event(), stack.enter_context(ThreadPoolExecutor(SENDERS))
        stack.callback(stop.set)
        sending = [pool.submit(sender.run, stop) for sender in senders]
        yield SimpleNamespace(
            cluster=cluster, home=home, servers=servers, senders=senders, stop=stop, sending=sending
        )


def each_gets_more_receipts(site):
    goals = {sender: len(sender.receipts) + 6 for sender in site.senders}

    def reached():
        assert not [future.result() for future in site.sending if future.done()]
        return all(len(sender.receipts) >= goal for sender, goal in goals.items())

    wait_until(reached, "receipts")


def assert_nothing_acknowledged_is_lost(site):
    site.stop.set()
    for future in site.sending:
        future.result()
    assert set().union(*(sender.failures for sender in site.senders)) <= {"gone", (503, "30")}
    receipts = {key: receipt for sender in site.senders for key, receipt in sender.receipts.items()}
    with site.home.database.reading() as connection:
        stored = [(row.digest, row.position) for row in connection.execute(recordings.select())]
        assert len(dict(stored)) == len(stored)
        assert {(key, receipt.position) for key, receipt in receipts.items()} <= set(stored)
        for promised in {receipt.checkpoint for receipt in receipts.values()}:
            assert checkpoint(connection, promised.size) == promised
    assert "matches" in run_tripseal("-C", site.home.folder, "check").stdout
    assert not any(PASSWORD in server.log.read_text() for server in site.servers)


def test_killing_a_collector_process_loses_nothing(site):
    each_gets_more_receipts(site)
    site.servers[0].kill()
    each_gets_more_receipts(site)
    assert all("gone" in sender.failures for sender in site.senders)
    assert_nothing_acknowledged_is_lost(site)


def test_killing_the_database_loses_nothing_and_both_processes_reconnect(site):
    each_gets_more_receipts(site)
    site.cluster.kill()
    wait_until(lambda: all((503, "30") in sender.failures for sender in site.senders), "503s")
    site.cluster.start()
    each_gets_more_receipts(site)
    assert [HTTP.get(f"{server.url}/healthz").status_code for server in site.servers] == [200, 200]
    assert "automatic recovery" in (site.cluster.folder / "log").read_text()
    assert_nothing_acknowledged_is_lost(site)
