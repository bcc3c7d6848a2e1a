"""A collector full of signed carpool trips: pairs of members who commute together on each working day."""

import gzip
import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from itertools import count, islice
from pathlib import Path

from msgspec.structs import replace

from tripseal_collector.home import Collector
from tripseal_collector.importing.importer import import_files
from tripseal_collector.importing.uploads import Request
from tripseal_collector.log.append import append, append_content
from tripseal_collector.log.contents import Enrolment
from tripseal_collector.log.records import Record, SignedReport
from tripseal_collector.setup import create_collector
from tripseal_collector.tables.options import ReadOptions
from tripseal_collector.times import now_ms
from tripseal_protocol.codec import digest
from tripseal_protocol.entry import days_of, report_entry
from tripseal_protocol.envelope import Envelope, encode_envelope
from tripseal_protocol.keys import SigningKey
from tripseal_protocol.recording import Recording, Sighting, VinReading
from tripseal_protocol.report import Report, sign_report
from tripseal_protocol.version import VERSION
from tripseal_sim.drive import Drive, make_drive
from tripseal_sim.receiver.faults import noise
from tripseal_sim.vehicle.route import Route

PROJECT, YEAR = "commute", 2025
CONFIG = f"""
[project.{PROJECT}]
methodology = "vm0028"
timezone = "UTC"
crediting_start = {YEAR}-01-01
crediting_end = {YEAR}-12-31
accept_imported_tracks = true

[project.{PROJECT}.parameters]
gasoline_kg_co2_per_l = 2.3
"""
HOME = (50.0, 8.0)
KM_PER_DEGREE = 111.195
# What an agent reads from a car that gives its fuel rate. The rest of the simulator's readings are left out.
RECORDED = {"lat", "lon", "speed_kmh", "hdop", "satellites", "obd_speed_kmh", "rpm", "fuel_rate_lph", "mil"}


@dataclass
class Phone:
    name: str
    key: SigningKey
    seq: int = 0
    prev: str | None = None

    def seal(self, recording: Recording) -> tuple[Report, Envelope]:
        self.seq += 1
        report = Report(
            device=self.name,
            seq=self.seq,
            prev=self.prev,
            software=VERSION,
            clock="gnss",
            recording=recording,
        )
        envelope = sign_report(self.key, report)
        self.prev = digest(envelope.payload)
        return report, envelope


def commute(minutes: float) -> tuple[Drive, Drive, float]:
    """To work and back, each lasting about that long, and the kilometres between."""

    def drives(km: float) -> tuple[Drive, Drive]:
        work = (HOME[0] + km / KM_PER_DEGREE, HOME[1])
        return make_drive(Route([HOME, work]), 0), make_drive(Route([work, HOME]), 0, seed=1)

    km = 10 * minutes * 60 / len(drives(10)[0].samples)
    return *drives(km), km


def recorded(drive: Drive, seed: int) -> Recording:
    recording = noise(drive, seed=seed).recording()
    return replace(recording, columns={n: c for n, c in recording.columns.items() if n in RECORDED})


def working_days() -> Iterator[datetime]:
    days = (datetime(YEAR, 1, 1, tzinfo=UTC) + timedelta(days=n) for n in count())
    return (day for day in days if day.weekday() < 5)


class Commuters:
    """Every pair drives the same simulated road with the same noise. Only names and times differ."""

    def __init__(self, folder: Path, members: int, minutes: float = 30) -> None:
        there, back, self.km = commute(minutes)
        self.minutes = len(there.samples) / 60
        self._legs = [(recorded(drive, 0), recorded(drive.as_passenger(), 1)) for drive in (there, back)]
        self.phones = [Phone(f"m{n}", SigningKey.generate()) for n in range(members)]
        self._days = working_days()
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "tripseal.toml").write_text(CONFIG)
        create_collector(folder)
        self.collector = Collector(folder)
        import_files(self.collector, Request(self._write_tables(folder), ReadOptions()))
        with self.collector.database.writing() as connection:
            for phone in self.phones:
                append_content(connection, Enrolment(phone.name, phone.key.public.der, phone.name, None))

    def sealed(self, days: int) -> Iterator[tuple[Report, Envelope]]:
        """The next days' reports: two a day from each phone."""
        for day in islice(self._days, days):
            for hour, (driven, ridden) in zip((7, 16), self._legs, strict=True):
                for number, phone in enumerate(self.phones):
                    pair, riding = divmod(number, 2)
                    start_ms = round((day + timedelta(hours=hour, seconds=pair % 3600)).timestamp() * 1000)
                    yield phone.seal(_placed(ridden if riding else driven, start_ms, pair, linked=not riding))

    def log(self, days: int) -> None:
        """Straight into the log, since ingest is not what is being measured."""
        records = (_record(report, envelope) for report, envelope in self.sealed(days))
        while some := list(islice(records, 500)):
            with self.collector.database.writing() as connection:
                append(connection, some)

    def _write_tables(self, folder: Path) -> list[Path]:
        lat, lon = HOME
        work_lat = lat + self.km / KM_PER_DEGREE
        numbers = range(len(self.phones))
        tables = {
            "members": [
                "member,vehicle,home_lat,home_lon,work_lat,work_lon,to_work_km,from_work_km,drive_minutes,"
                "alternative_minutes,confirmed_on,alone_days_1,carpool_days_1",
                *(
                    f"m{n},car{n},{lat},{lon},{work_lat:.6f},{lon},{self.km:.2f},{self.km:.2f},30,none,{YEAR}-01-01,5,0"
                    for n in numbers
                ),
            ],
            "vehicles": [
                "vehicle,vin,kind,fuel,city_l_per_100km,highway_l_per_100km",
                *(f"car{n},{_vin(n)},FFV,gasoline,9,7" for n in numbers),
            ],
            "areas": [
                "name,geometry",
                f'all,"POLYGON ((7 49, 9 49, 9 {math.ceil(work_lat) + 1}, 7 52, 7 49))"',
            ],
        }
        for name, lines in tables.items():
            (folder / f"{name}.csv").write_text("\n".join(lines))
        return [folder / f"{name}.csv" for name in tables]


def _vin(number: int) -> str:
    return f"1ZZTEST{number:010}"


def _placed(recording: Recording, start_ms: int, pair: int, linked: bool) -> Recording:
    end_ms = start_ms + sum(recording.steps_ms)
    vins = tuple(VinReading(ms, _vin(2 * pair)) for ms in range(start_ms, end_ms, 30_000) if linked)
    sighting = Sighting(f"DONGLE-{pair}", "link" if linked else "scan", start_ms, end_ms)
    return replace(recording, start_ms=start_ms, vins=vins, sightings=(sighting,))


def _record(report: Report, envelope: Envelope) -> Record:
    entry = report_entry(envelope.keyid, digest(envelope.payload), days_of(report.recording), now_ms())
    packed = gzip.compress(encode_envelope(envelope), compresslevel=1, mtime=0)
    return Record(entry, packed, SignedReport(envelope.keyid, report))
