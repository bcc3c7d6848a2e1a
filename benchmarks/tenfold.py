"""Import, report, bundle and verify at 10 times the data, beside the same at 1 times.

Each command runs in a process of its own, with an empty cache. Its CPU time leaves out start-up.
"""

import argparse
import random
import tempfile
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from tripseal_collector.home import CACHE_FILE

from .commands import run
from .commuters import PROJECT, YEAR, Commuters
from .measuring import Cost, cost_of

MEMBERS = 10
TAXIS = 1000
TAXIS_CONFIG = f"""
[project.{PROJECT}]
methodology = "bcr0006"
timezone = "America/Bogota"
crediting_start = {YEAR}-01-01
crediting_end = {YEAR}-12-31

[project.{PROJECT}.parameters]
sampling_seed = "benchmark"
"""


class Data(NamedTuple):
    amount: int
    unit: str
    files: Sequence[Path] = ()  # still to be imported


def signed(home: Path, scale: int) -> Data:
    """These arrive by ingest, so there is nothing to import."""
    days = 8 * scale
    Commuters(home, MEMBERS, minutes=20).log(days)
    return Data(2 * MEMBERS * days, "signed reports")


def tracks(home: Path, scale: int) -> Data:
    commuters = Commuters(home, 2, minutes=20)
    points = 0
    with (home / "tracks.csv").open("w") as file:
        file.write("device,time,lat,lon,speed_kmh,dongle,vin\n")
        for report, _ in commuters.sealed(3 * scale):
            recording = report.recording
            heard = f"{recording.sightings[0].dongle},{recording.vins[0].vin if recording.vins else ''}"
            for sample in recording.samples():
                time = datetime.fromtimestamp(sample.time_ms / 1000, UTC).isoformat()
                file.write(
                    f"app-{report.device},{time},{sample.lat},{sample.lon},{sample.speed_kmh},{heard}\n"
                )
            points += len(recording)
    (home / "devices.csv").write_text("device,member\napp-m0,m0\napp-m1,m1\n")
    return Data(points, "track points", [home / "tracks.csv", home / "devices.csv"])


def fills(home: Path, scale: int) -> Data:
    count, chance = 10_000 * scale, random.Random(0)
    (home / "tripseal.toml").write_text(TAXIS_CONFIG)
    run("init", home)
    with (home / "vehicles.csv").open("w") as file:
        file.write("vehicle,type,converted_on,city,workshop,tank_m3,rights_agreement\n")
        file.writelines(f"TAX{n:03},car,{YEAR - 1}-01-01,Cali,Norte,16,C-{n}\n" for n in range(TAXIS))
    first, step = datetime.fromisoformat(f"{YEAR}-01-01"), timedelta(seconds=364 * 86_400 // count)
    with (home / "refuels.csv").open("w") as file:
        file.write("receipt,vehicle,time,station,volume_m3\n")
        file.writelines(
            f"F-{n},TAX{n % TAXIS:03},{first + n * step},Station {n % 37},{chance.uniform(5, 15):.2f}\n"
            for n in range(count)
        )
    return Data(count, "fills", [home / "vehicles.csv", home / "refuels.csv"])


KINDS = {make.__name__: make for make in (signed, tracks, fills)}


def costs(home: Path, data: Data) -> Iterator[tuple[str, Cost[None]]]:
    if data.files:
        yield "import", cost_of(run, "-C", home, "import", *data.files)
    for command, output in (("report", home / "report.csv"), ("bundle", home / "bundle.zip")):
        (home / CACHE_FILE).unlink(missing_ok=True)
        yield command, cost_of(run, "-C", home, command, PROJECT, "--year", YEAR, "-o", output)
    yield "verify", cost_of(run, "verify", home / "bundle.zip")


def measured(make: Callable[[Path, int], Data], scale: int) -> tuple[Data, dict[str, Cost[None]]]:
    with tempfile.TemporaryDirectory() as scratch:
        data = make(Path(scratch), scale)
        return data, dict(costs(Path(scratch), data))


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=int, default=1, help="multiplies both sizes")
    parser.add_argument("--only", choices=KINDS)
    given = parser.parse_args(arguments)
    for name in [given.only] if given.only else KINDS:
        (few, small), (many, large) = (measured(KINDS[name], given.scale * times) for times in (1, 10))
        print(f"{few.amount:,} and {many.amount:,} {many.unit} (target: at most 11 times, under 1,000 MB)")
        for command, one in small.items():
            ten = large[command]
            each_bytes = (ten.peak_mb - one.peak_mb) * 1e6 / (many.amount - few.amount)
            print(
                f"  {command:<7}{one.cpu_s:7.2f} s {ten.cpu_s:7.2f} s {ten.cpu_s / one.cpu_s:5.1f} times"
                f"{one.peak_mb:7.0f} MB {ten.peak_mb:5.0f} MB {each_bytes:7,.0f} bytes more for each",
                flush=True,
            )


if __name__ == "__main__":
    main()
