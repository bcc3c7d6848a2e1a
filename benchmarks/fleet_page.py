"""How long the console's fleet page takes with 10,000 devices, asked of a real `tripseal serve`."""

import random
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from typing import Any

import httpx
import msgspec

from tripseal_collector.access.sessions import open_session
from tripseal_collector.access.tokens import Role, create_token
from tripseal_collector.console.guard import SESSION_COOKIE
from tripseal_collector.home import Collector
from tripseal_collector.setup import create_collector
from tripseal_collector.storage import schema
from tripseal_collector.times import now_ms
from tripseal_protocol.codec import digest
from tripseal_protocol.entry import DAY_MS
from tripseal_protocol.messages import Health, Heartbeat
from tripseal_protocol.version import VERSION

DEVICES = 10_000
REPORTS_EACH = 30
REPEATS = 15
STARTS = 5
PAGES = ("/", "/?problem=missing_reports", "/?q=van-07&sort=name", "/?sort=distance&page=100")
SOUND = Health("parked", "ok", "gnss", "idle", False, 12.6, 20 * 10**9)
FAULTS: list[dict[str, Any]] = [
    {"dongle": "unreachable"},
    {"receiver": "no_fix", "recorder": "trip"},
    {"mil": True},
    {"voltage_v": 11.4},
    {"disk_free_bytes": 10**8},
    {"clock": "untrusted"},
]


def add_device(rows: dict[str, list[dict[str, Any]]], number: int, chance: random.Random) -> None:
    """The rows that ingest would leave: 4% silent, 3% with a gap, 3% with a backlog, 12% with a fault."""
    name, keyid = f"van-{number:05}", digest(str(number).encode())
    heard_ms = now_ms() - (3 * DAY_MS if chance.random() < 0.04 else chance.randrange(300_000))
    lost = chance.randrange(1, REPORTS_EACH) if chance.random() < 0.03 else None
    pending = 5 * (chance.random() < 0.03)
    unusual = chance.choice(FAULTS) if chance.random() < 0.12 else {}
    in_garage = {"receiver": "no_fix"} if chance.random() < 0.2 else {}
    heartbeat = Heartbeat(
        device=name,
        counter=1,
        time_ms=heard_ms,
        software=f"tripseal-agent/{VERSION}",
        interval_s=300,
        last_seq=REPORTS_EACH + pending,
        pending=pending,
        oldest_pending_ms=heard_ms - DAY_MS if pending else None,
        health=msgspec.structs.replace(SOUND, **in_garage | unusual),
    )
    own, reports = {"device": name, "keyid": keyid}, REPORTS_EACH - bool(lost)
    rows["keys"].append(
        own
        | {
            "position": number,
            "member": f"driver-{number}",
            "vehicle": f"AB {number}",
            "public_key": bytes(44),
        }
        | {
            "enrolled_ms": number + 1,
            "reports": reports,
            "last_seq": REPORTS_EACH,
            "last_report_ms": heard_ms,
        }
    )
    body = msgspec.json.encode(heartbeat)
    rows["heartbeats"].append(
        own | {"counter": 1, "received_ms": heard_ms, "reports_then": reports, "body": body}
    )
    driven = {
        "distance_km": chance.uniform(50, 900),
        "fuel_l": 30.0,
        "vin": f"1ZZTEST{number:010}",
        "mil": False,
    }
    rows["totals"].append(own | driven | {"imported_tracks": 0})
    for seq in set(range(1, REPORTS_EACH + 1)) - {lost}:
        trip = {
            "position": seq * DEVICES + number,
            "seq": seq,
            "start_ms": seq,
            "end_ms": seq,
            "digest": keyid,
        }
        rows["recordings"].append(own | trip | {"dongles": [], "clock_trusted": True})
        rows["summaries"].append(trip | driven | {"fuel_coverage": 1.0, "fix_coverage": 0.98})


def populate(collector: Collector, devices: int) -> None:
    rows: dict[str, list[dict[str, Any]]] = {
        name: [] for name in ("keys", "heartbeats", "totals", "recordings", "summaries")
    }
    chance = random.Random(1)
    for number in range(devices):
        add_device(rows, number, chance)
    with collector.database.writing() as connection:
        for name, own in rows.items():
            connection.execute(schema.metadata.tables[name].insert(), own)


def cost_ms(client: httpx.Client, pid: int, path: str) -> tuple[float, float]:
    """The server's CPU time, and the time that the client waited."""
    clock = (~pid << 3) | 2  # as clock_getcpuclockid gives it on Linux
    cpu_s, wall_s = time.clock_gettime(clock), time.perf_counter()
    reply = client.get(path).raise_for_status()
    cost = (time.clock_gettime(clock) - cpu_s) * 1000, (time.perf_counter() - wall_s) * 1000
    if reply.text.count('href="/device?') != 50:
        raise RuntimeError(f"{path} does not list a page of devices")
    return cost


def one_start(folder: Path, session: str, costs: dict[str, list[tuple[float, float]]]) -> None:
    command = [sys.executable, "-m", "tripseal_collector", "-C", str(folder), "serve", "--port", "0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            (url,) = re.findall(r"http://\S+", server.stderr.readline() if server.stderr else "")
            with httpx.Client(base_url=url, cookies={SESSION_COOKIE: session}, timeout=60) as client:
                client.get("/login")
                costs["/, the first since the server started"].append(cost_ms(client, server.pid, "/"))
                for path in PAGES:
                    costs[path] += [cost_ms(client, server.pid, path) for _ in range(REPEATS // STARTS)]
        finally:
            server.terminate()


def main() -> None:
    costs: dict[str, list[tuple[float, float]]] = defaultdict(list)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch) / "collector"
        create_collector(folder)
        with Collector(folder) as collector:
            populate(collector, DEVICES)
            session = open_session(collector.database, create_token(collector.database, "b", Role.READ_ONLY))
        for _ in range(STARTS):
            one_start(folder, session, costs)
    for path, each in costs.items():
        cpu, wall = zip(*each, strict=True)
        print(
            f"{path}: CPU median {statistics.median(cpu):.0f} ms, worst {max(cpu):.0f} ms; "
            f"waited median {statistics.median(wall):.0f} ms"
        )


if __name__ == "__main__":
    main()
