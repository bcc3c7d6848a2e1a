"""What check, backup and restore cost, and what storing the signed checkpoint adds to ingest."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tripseal_collector.fleet.ingest import ingest
from tripseal_collector.fleet.summaries import summarise
from tripseal_collector.home import Collector
from tripseal_collector.log.append import append_content
from tripseal_collector.log.contents import Enrolment
from tripseal_collector.log.head import move_head
from tripseal_collector.log.tree import checkpoint, log_size
from tripseal_collector.setup import create_collector
from tripseal_protocol.batch import pack
from tripseal_protocol.codec import digest
from tripseal_protocol.keys import SigningKey
from tripseal_protocol.recording import record
from tripseal_protocol.report import Report, sign_report
from tripseal_protocol.samples import Sample

REPORTS_EACH = 50
START_MS = 1_767_600_000_000
REPEATS = 1000


def add_device(collector: Collector, name: str) -> float:
    """Returns the CPU seconds that its one batch took to ingest."""
    key, prev, batch = SigningKey.generate(), None, b""
    with collector.database.writing() as connection:
        append_content(connection, Enrolment(name, key.public.der, None, None))
    trip = record([Sample(START_MS + s * 1000, 50 + s / 9000, 8, speed_kmh=44) for s in range(600)])
    for seq in range(1, REPORTS_EACH + 1):
        report = Report(device=name, seq=seq, prev=prev, software="0", clock="gnss", recording=trip)
        envelope = sign_report(key, report)
        prev, batch = digest(envelope.payload), batch + pack(envelope)
    started_s = time.process_time()
    ingest(collector, batch)
    return time.process_time() - started_s


def head_cost_s(collector: Collector) -> float:
    with collector.database.writing() as connection:
        latest = checkpoint(connection, log_size(connection))
        started_s = time.process_time()
        for _ in range(REPEATS):
            move_head(connection, collector.key, latest, latest)
        return (time.process_time() - started_s) / REPEATS


def measure(name: str, *arguments: str | Path) -> None:
    with subprocess.Popen(
        [sys.executable, "-m", "tripseal_collector", *arguments],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    ) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{name} failed")
    print(f"  {name}: {usage.ru_utime + usage.ru_stime:.1f} s of CPU, {usage.ru_maxrss / 1024:.0f} MiB")


def main() -> None:
    for devices in (20, 100):
        with tempfile.TemporaryDirectory() as scratch:
            home, backup = Path(scratch) / "home", Path(scratch) / "backup.zip"
            create_collector(home)
            with Collector(home) as collector:
                batch_s = sum(add_device(collector, f"car-{n}") for n in range(devices)) / devices
                summarise(collector.database)
                print(f"{devices * REPORTS_EACH:,} reports; a batch takes {batch_s * 1000:.1f} ms")
                print(f"  storing its checkpoint: {head_cost_s(collector) * 1000:.2f} ms")
            measure("check", "-C", home, "check")
            measure("backup", "-C", home, "backup", "-o", backup)
            measure("restore", "restore", backup, Path(scratch) / "restored")


if __name__ == "__main__":
    main()
