"""Durable ingest over HTTP, by the server's CPU time, against a bare loop over the same reports."""

import hashlib
import shutil
import tempfile
import time
import zlib
from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path

import msgspec
from sqlalchemy import func, select

from tripseal_collector.home import Collector
from tripseal_collector.storage.schema import recordings, summaries
from tripseal_protocol.batch import pack
from tripseal_protocol.envelope import Envelope, pae
from tripseal_protocol.keys import PublicKey
from tripseal_protocol.messages import REPORTS_PATH, BatchReply
from tripseal_protocol.report import Report

from .commuters import Commuters
from .serving import serving

DEVICES, DAYS = 100, 5
# The reports in a request, the devices that call at once, and the devices that call at all.
CASES = {
    "A week's backlog": (10, 50, DEVICES),
    "A day's backlog": (2, 50, DEVICES),
    "Single reports": (1, 50, DEVICES),
    "A week's backlog, one caller": (10, 1, DEVICES // 2),
    "Single reports, one caller": (1, 1, DEVICES // 5),
}
_ENVELOPES, _REPORTS = msgspec.json.Decoder(Envelope), msgspec.json.Decoder(Report)


def bare_loop_s(members: Sequence[bytes], keys: dict[str, PublicKey]) -> float:
    start_s = time.process_time()
    for member in members:
        envelope = _ENVELOPES.decode(zlib.decompress(member, 31))
        signed = pae(envelope.payload_type, envelope.payload)
        if not keys[envelope.keyid].verifies(envelope.signatures[0].sig, signed):
            raise RuntimeError("a signature does not hold")
        hashlib.sha256(envelope.payload).digest()
        _REPORTS.decode(envelope.payload)
    return time.process_time() - start_s


def send(url: str, members: Sequence[bytes], at_a_time: int) -> None:
    """On a new connection each time, as an agent keeps none between rounds."""
    for first in range(0, len(members), at_a_time):
        batch = members[first : first + at_a_time]
        with closing(HTTPConnection(url.removeprefix("http://"), timeout=120)) as connection:
            connection.request("POST", REPORTS_PATH, b"".join(batch))
            outcomes = msgspec.json.decode(connection.getresponse().read(), type=BatchReply).outcomes
        if sum(bool(outcome.receipt) for outcome in outcomes) != len(batch):
            raise RuntimeError("a report got no receipt")


def await_summaries(collector: Collector) -> None:
    latest = (select(func.max(table.c.position)).scalar_subquery() for table in (recordings, summaries))
    ends = select(*latest)
    while True:
        with collector.database.reading() as connection:
            if len(set(connection.execute(ends).one())) == 1:
                return
        time.sleep(0.1)


def compare(name: str, folder: Path, backlogs: list[list[bytes]], keys: dict[str, PublicKey]) -> None:
    at_a_time, callers, devices = CASES[name]
    warming, *backlogs = backlogs[: devices + 1]
    members = [member for backlog in backlogs for member in backlog]
    with Collector(folder) as collector, serving(folder) as server, ThreadPoolExecutor(callers) as pool:
        send(server.url, warming, 1)
        await_summaries(collector)
        bare_s = bare_loop_s(members[::2], keys)
        start_s, http_s = server.cpu_s(), server.http_cpu_s()
        list(pool.map(lambda backlog: send(server.url, backlog, at_a_time), backlogs))
        ingest_s, http_s = server.cpu_s() - start_s, server.http_cpu_s() - http_s
        bare_s += bare_loop_s(members[1::2], keys)
        await_summaries(collector)
        total_s = server.cpu_s() - start_s
    count = len(members)
    print(
        f"{name}: {count / ingest_s:.0f} trips/s; bare loop {count / bare_s:.0f}; "
        f"share {bare_s / ingest_s:.2f}, target 0.5. A trip takes {http_s / count * 1000:.2f} ms for HTTP, "
        f"{(ingest_s - http_s) / count * 1000:.2f} to check and store, "
        f"and {(total_s - ingest_s) / count * 1000:.2f} later for its summary: "
        f"in all {count / total_s:.0f} trips/s, share {bare_s / total_s:.2f}",
        flush=True,
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        fleet = Commuters(empty := Path(scratch, "empty"), DEVICES + 1)
        fleet.collector.database.close()
        keys = {phone.key.public.keyid: phone.key.public for phone in fleet.phones}
        backlogs = defaultdict(list)
        for report, envelope in fleet.sealed(DAYS):
            backlogs[report.device].append(pack(envelope))
        for name in CASES:
            compare(name, shutil.copytree(empty, Path(scratch, name)), list(backlogs.values()), keys)


if __name__ == "__main__":
    main()
