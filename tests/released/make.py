"""Stores what this version writes, for every later one to open: python -m tests.released.make

All of it is made up, and its keys protect nothing.
"""

import json
import shutil
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from tests.agent.homes import chunk, run_agent, seal_trips
from tests.collector.carpool import start_carpool
from tests.collector.examples import section
from tests.collector.running import RunningCollector, run_tripseal
from tests.needs import ROOT
from tripseal_agent.store.store import Store
from tripseal_calc.methodologies import methodologies
from tripseal_protocol.envelope import encode_envelope
from tripseal_protocol.version import VERSION

FIGURES = ("baseline_tco2", "project_tco2", "deduction_tco2", "reductions_tco2", "items_credited", "log_size")
REMADE_ON_USE = shutil.ignore_patterns("cache.db", "tables", "reserve", "*.lock", "*-wal", "*-shm")


def fill_collector(collector, target):
    for device, reports in start_carpool(collector).items():
        device.send(*reports[:-1])
        device.heartbeat()
    (target / "report.json").write_bytes(encode_envelope(reports[-1]))
    for name in methodologies():
        with (collector.folder / "tripseal.toml").open("a") as config:
            config.write("\n" + section(name, name))
        collector.run("import", "--project", name, *(ROOT / "examples" / name / "tables").iterdir())
    collector.run("close", "commute", "--year", 2026)
    collector.run("revoke", "phone-a")
    collector.run("revoke", "phone-a", "--undo")


def fill_agent(home, collector):
    """One report delivered, two waiting, and a trip still open."""
    run_agent(home, "enroll", collector.url, collector.invite("car-1", vehicle="hatchback"))
    with closing(Store(home)) as store:
        seal_trips(store, 1)
        run_agent(home, "sync")
        seal_trips(store, 2, first_s=1000)
        store.save_open(chunk(5000), "gnss", 0)


def keep(folder, target):
    for path in folder.glob("*.db"):
        with closing(sqlite3.connect(path)) as database:
            database.executescript("VACUUM; PRAGMA wal_checkpoint(TRUNCATE)")
    shutil.copytree(folder, target, ignore=REMADE_ON_USE)


def main():
    target = Path(__file__).parent / VERSION
    target.mkdir()
    with tempfile.TemporaryDirectory() as scratch:
        folder, home = Path(scratch, "collector"), Path(scratch, "agent")
        run_tripseal("init", folder)
        collector = RunningCollector(folder)
        fill_collector(collector, target)
        fill_agent(home, collector)
        token = collector.run("token", "create", "reader", "--role", "read-only").stdout.strip()
        collector.stop()
        expected = {"key": collector.run("key").stdout.strip(), "token": token, "projects": {}}
        for name in ("commute", *methodologies()):
            report = json.loads(collector.run("report", name, "--year", 2026, "--format", "json").stdout)
            expected["projects"][name] = {figure: report[figure] for figure in FIGURES}
        collector.run("bundle", "commute", "--year", 2026, "-o", target / "bundle.zip")
        collector.run("backup", "-o", target / "backup.zip")
        (target / "checkpoint.txt").write_text(collector.run("checkpoint").stdout)
        (target / "expected.json").write_text(json.dumps(expected, indent=2) + "\n")
        keep(folder, target / "collector")
        keep(home, target / "agent")


if __name__ == "__main__":
    main()
