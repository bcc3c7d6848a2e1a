"""What the agent costs: python -m benchmarks.agent [live] [wire] [card] [week]

live: the installed command at a true 1 Hz. wire: the same, on fast replays.
card and week: on a simulated clock.
"""

import argparse
import os
import random
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import msgspec

from tripseal_sim.drive import Drive, make_drive
from tripseal_sim.receiver.faults import noise
from tripseal_sim.replay import load_drive
from tripseal_sim.rig import Rig
from tripseal_sim.soak.audit import custody_faults, stored_reports
from tripseal_sim.soak.kills import START_MS
from tripseal_sim.soak.stage import Stage
from tripseal_sim.vehicle.car import Car, Kind
from tripseal_sim.vehicle.route import made_up_route

HOUR_MS = 3_600_000
# Standard deviations of what a sensor adds to each reading.
JITTER = {"speed_kmh": 0.3, "hdop": 0.05, "rpm": 12, "maf_gps": 0.2, "fuel_rate_lph": 0.08, "map_kpa": 0.7}
JITTER |= {"lambda_measured": 0.01, "throttle_pct": 0.4, "load_pct": 0.8, "voltage_v": 0.05}


def noisy_hour(kind: Kind = "petrol") -> Drive:
    drive = noise(make_drive(made_up_route((48.1, 11.5), 60), START_MS, Car(kind)))
    drive, rng = drive.between(START_MS, START_MS + HOUR_MS - 1), random.Random(0)
    for sample in drive.samples:
        for name, sigma in JITTER.items():
            if reading := getattr(sample, name):
                setattr(sample, name, abs(rng.gauss(reading, sigma)))
    return drive


@contextmanager
def staged(drive: Drive, card: Path | None = None) -> Iterator[Stage]:
    with tempfile.TemporaryDirectory() as name, tempfile.TemporaryDirectory(dir=card) as on_card:
        Path(name, "agent").symlink_to(on_card)
        Path(name, "agent.log").symlink_to(Path(on_card, "agent.log"))
        with Stage(Path(name), drive) as stage:
            yield stage


@contextmanager
def installed_agent(stage: Stage, rig: Rig, command: Path) -> Iterator[int]:
    arguments = [str(command), "-C", str(stage.home), "run", *rig.agent_options]
    with (
        stage.agent_log.open("ab") as log,
        subprocess.Popen(arguments, stderr=log, env=os.environ | rig.agent_environment) as process,
    ):
        try:
            rig.wait_for_client()
            yield process.pid
        finally:
            process.terminate()


def figure(pid: int, file: str, name: str) -> int:
    return int(re.findall(rf"(?m)^{name}:\s+(\d+)", Path(f"/proc/{pid}/{file}").read_text())[0])


def memory_mb(pid: int, name: str = "VmRSS") -> float:
    return figure(pid, "status", name) * 1024 / 1e6


def cpu_s(pid: int) -> float:
    return (
        sum(int(path.read_text().split()[0]) for path in Path(f"/proc/{pid}/task").glob("*/schedstat")) / 1e9
    )


def live(options: argparse.Namespace) -> None:
    """The second half is measured, once start-up is over."""
    drive = noisy_hour().between(START_MS, START_MS + options.seconds * 1000)
    with (
        staged(drive, options.card) as stage,
        Rig(drive, options.dongle, "gpsd") as rig,
        installed_agent(stage, rig, options.agent) as pid,
    ):
        marks = [
            (time.monotonic(), cpu_s(pid), device_bytes(options.card)) for _ in rig.steps(drive, speed=1)
        ]
        wall_s, used_s, written = (b - a for a, b in zip(marks[len(marks) // 2], marks[-1], strict=True))
        print(f"1 Hz: {used_s / wall_s:.2%} of a core, peak {memory_mb(pid, 'VmHWM'):.1f} MB")
        if options.card:
            print(f"The device took {written / wall_s * 3600 / 1e6:.1f} MB an hour, sealing aside")


def wire(options: argparse.Namespace) -> None:
    drives = {log.name: load_drive(log) for log in options.log}
    drives = drives or {"petrol": noisy_hour("petrol"), "diesel": noisy_hour("diesel")}
    for name, drive in drives.items():
        with staged(drive) as stage, Rig(drive) as rig:
            with installed_agent(stage, rig, options.agent) as pid:
                stage.network.bytes.clear()
                rig.play(drive.then_parked())
                time.sleep(6)  # the last samples are held for 3 s, then sealed and sent
                peak_mb = memory_mb(pid, "VmHWM")
            samples = sum(len(report.recording) for report in stored_reports(stage))
            up, down = (stage.network.bytes[way] / samples for way in ("up", "down"))
        print(f"{name}: {samples} samples, {up:.2f} B up and {down:.2f} B down each; peak {peak_mb:.1f} MB")


def device_bytes(path: Path | None) -> int:
    if path is None:
        return 0
    device = path.stat().st_dev
    return (
        int(Path(f"/sys/dev/block/{os.major(device)}:{os.minor(device)}/stat").read_text().split()[6]) * 512
    )


def card(options: argparse.Namespace) -> None:
    drive = noisy_hour().then_parked(400)
    with staged(drive, options.card) as stage:
        os.sync()
        before = device_bytes(options.card)
        pid = start(stage)
        for sample in drive.samples:
            stage.play(sample)
        stage.agent.wait_until(lambda: len(stored_reports(stage)) == 2, "deliver")
        print(f"An hour's drive: the process wrote {figure(pid, 'io', 'write_bytes') / 1e6:.1f} MB")
        stage.stop_agent()
        os.sync()
        if options.card:
            print(f"The device took {(device_bytes(options.card) - before) / 1e6:.1f} MB, journal included")
        stage.network.bytes.clear()
        stage.sync()
        print(f"A heartbeat: {dict(stage.network.bytes)} B")


def week(options: argparse.Namespace) -> None:
    """Two half-hour trips a day at 1 Hz. While parked, a fix every 10 s."""
    trip = noisy_hour().between(START_MS, START_MS + HOUR_MS // 2).then_parked()
    with staged(trip) as stage:
        pid = start(stage)
        for half_day in range(1, 15):
            end_ms = START_MS + half_day * 12 * HOUR_MS
            drive = trip.starting_at(end_ms - 12 * HOUR_MS)
            for sample in drive.samples:
                stage.play(sample)
            for time_ms in range(drive.end_ms + 10_000, end_ms, 10_000):
                stage.play(msgspec.structs.replace(drive.samples[-1], time_ms=time_ms))
            if half_day % 2 == 0:
                files = len(list(Path(f"/proc/{pid}/fd").iterdir()))
                print(f"Day {half_day // 2}: {memory_mb(pid):.2f} MB, {files} open files", flush=True)
        stage.stop_agent()
        print(f"{len(stored_reports(stage))} reports; faults: {list(custody_faults(stage))}")


def start(stage: Stage) -> int:
    stage.start_agent()
    if not (stage.wait_for("receiver") and stage.wait_for("dongle")):
        sys.exit(stage.agent_log.read_text())
    return stage.agent.process.pid or 0


def main() -> None:
    parts = {part.__name__: part for part in (live, wire, card, week)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", type=parts.get, help="by default, all")
    parser.add_argument("--agent", type=Path, default=Path(sys.executable).with_name("tripseal-agent"))
    parser.add_argument("--dongle", choices=("pty", "tcp", "ble"), default="pty", help="for live")
    parser.add_argument("--seconds", type=int, default=300, help="for live")
    parser.add_argument(
        "--log", type=Path, action="append", default=[], help="for wire, in place of made-up drives"
    )
    parser.add_argument("--card", type=Path, help="a folder on a block device that nothing else writes to")
    options = parser.parse_args()
    if None in options.parts:
        parser.error(f"the parts are {', '.join(parts)}")
    for part in options.parts or parts.values():
        part(options)


if __name__ == "__main__":
    main()
