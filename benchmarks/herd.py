"""Agents back at once after a day offline: the agent's own store and sync, a thread each, and a real server.

The server is paused until every agent's first request waits at its socket, so they truly arrive together.
"""

import argparse
import os
import resource
import signal
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import httpx
from msgspec.structs import replace
from sqlalchemy import select

from tripseal_agent.config import load_config
from tripseal_agent.identity import Enrolment, create_key, write_enrolments
from tripseal_agent.store import Store
from tripseal_agent.store.chain import start_chain
from tripseal_agent.sync.link import links
from tripseal_agent.sync.schedule import Schedule
from tripseal_agent.sync.transport import BadTransport
from tripseal_collector.home import Collector
from tripseal_collector.log import contents
from tripseal_collector.log.append import append_content
from tripseal_collector.setup import create_collector
from tripseal_collector.storage.schema import recordings
from tripseal_collector.times import now_ms
from tripseal_protocol.messages import Health
from tripseal_protocol.recording import Recording

from .commuters import commute, recorded
from .serving import Served, serving
from .watching import Watcher

CHAIN = "herd"
LONGEST_PAUSE_S = 50  # an agent waits 60 s for a reply


def offline_agent(home: Path, url: str, collector: Collector, trips: list[Recording]) -> Store:
    home.mkdir(mode=0o700)
    start_chain(home, CHAIN)
    enrolment = contents.Enrolment(home.name, create_key(home, CHAIN).public.der, None, None)
    with collector.database.writing() as connection:
        append_content(connection, enrolment)
    write_enrolments(home, [Enrolment(CHAIN, home.name, url, str(collector.log_key))])
    store = Store(home)
    for trip in trips:
        store.save_open(trip, "gnss", 0)
        store.seal("motion")
    return store


def come_back(home: Path, store: Store) -> list[Exception]:
    """As the agent's sync thread does, until a round succeeds. Returns the failures."""
    config = load_config(home)
    (link,), schedule = links(home, store, config, Health), Schedule(config.heartbeat_interval_s)
    failures: list[Exception] = []
    while (failure := link.sync(probe=bool(failures))) and len(failures) < 8:
        failures.append(failure)
        schedule.after(failure, time.monotonic())
        time.sleep(max(schedule.due_s - time.monotonic(), 0))
    return failures


def unaccepted(server: Served) -> int:
    listening = f"0100007F:{httpx.URL(server.url).port:04X} 00000000:0000 0A "
    return int(Path("/proc/net/tcp").read_text().partition(listening)[2][9:17], 16)


def stampede(server: Served, folder: Path, stores: dict[Path, Store]) -> None:
    with ThreadPoolExecutor(len(stores)) as pool, Watcher(server.url, folder) as watcher:
        os.kill(server.pid, signal.SIGSTOP)
        try:
            give_up_s = time.monotonic() + LONGEST_PAUSE_S
            rounds = pool.map(come_back, stores, stores.values())
            while (waiting := unaccepted(server)) < len(stores) and time.monotonic() < give_up_s:
                time.sleep(0.2)
        finally:
            os.kill(server.pid, signal.SIGCONT)
        start_s, cpu_s = time.monotonic(), server.cpu_s()
        watcher.start()
        failures = [failure for own in rounds for failure in own]
        took_s, cpu_s = time.monotonic() - start_s, server.cpu_s() - cpu_s
    told = [each for each in failures if isinstance(each, BadTransport) and each.retry_after_s]
    print(f"{waiting} arrived at once, and all were done in {took_s:.0f} s")
    print(f"The server used {cpu_s:.1f} s of CPU, and {server.peak_mb():.0f} MB at its peak")
    print(f"Answered with Retry-After: {len(told)}. Other failures: {len(failures) - len(told)}")
    for cause, count in Counter(str(each) for each in failures if each not in told).most_common():
        print(f"  {count} of: {cause}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--agents", type=int, default=1000)
    parser.add_argument("--minutes", type=float, default=3, help="of each of a day's two trips")
    options = parser.parse_args()
    _, most_files = resource.getrlimit(resource.RLIMIT_NOFILE)
    trips = [
        replace(recorded(drive, 0), start_ms=now_ms() - hours_ago * 3_600_000)
        for drive, hours_ago in zip(commute(options.minutes)[:2], (23, 14), strict=True)
    ]
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        create_collector(folder := scratch / "collector")
        collector, server = stack.enter_context(Collector(folder)), stack.enter_context(serving(folder))
        resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
        stores = {
            home: stack.enter_context(offline_agent(home, server.url, collector, trips))
            for home in (scratch / f"car-{number}" for number in range(options.agents))
        }
        sealed = {
            (home.name, report.digest)
            for home, store in stores.items()
            for report in store.queue.waiting(CHAIN, 0, len(trips), 2**30)
        }
        stampede(server, folder, stores)
        with collector.database.reading() as connection:
            stored = [
                tuple(row) for row in connection.execute(select(recordings.c.device, recordings.c.digest))
            ]
        delivered = sum(store.queue.tally().delivered for store in stores.values())
    lost, doubled = len(sealed - set(stored)), len(stored) - len(set(stored))
    print(f"Sealed: {len(sealed)}, with a checked receipt: {delivered}, lost: {lost}, doubled: {doubled}")
    sys.exit(bool(lost or doubled or delivered != len(sealed)))


if __name__ == "__main__":
    main()
