import csv
import json
import shutil
from datetime import UTC, datetime, timedelta

import pytest
from sqlalchemy import select

from tests.collector.drivelogs.logs import (
    FORMATS,
    KM,
    NOON,
    PETROL_L,
    car_scanner,
    envirocar,
    nmea,
    saved,
    torque,
)
from tests.collector.running import run_tripseal
from tests.needs import shared
from tripseal_collector.home import Collector
from tripseal_collector.storage.schema import recordings

CONFIG = """[project.commute]
methodology = "vm0028"
timezone = "America/New_York"
crediting_start = 2026-01-01
crediting_end = 2032-12-31
accept_imported_tracks = true
[project.commute.parameters]
gasoline_kg_co2_per_l = 2.3
diesel_kg_co2_per_l = 2.7
server_grid_kg_co2_per_kwh = 0.25
"""
WHOLE = pytest.approx((KM, PETROL_L), rel=1e-4)


@pytest.fixture
def home(tmp_path):
    run_tripseal("init", tmp_path / "home", "--config", saved(tmp_path, CONFIG, "tripseal.toml"))
    return tmp_path / "home"


def load(home, text, *flags, name="drive", exit_code=0):
    path = saved(home.parent, text, name)
    return run_tripseal("-C", home, "import", path, "--device", "van", *flags, exit_code=exit_code)


def totals(home):
    devices = json.loads(run_tripseal("-C", home, "status", "--json").stdout)["devices"]
    return tuple(device[key] for device in devices for key in ("distance_km", "fuel_l"))


def started(home):
    with Collector(home) as collector, collector.database.reading() as connection:
        start_ms = connection.scalars(select(recordings.c.start_ms)).one()
    return f"{datetime.fromtimestamp(start_ms / 1000, UTC):%m-%d %H:%M:%S}"


@pytest.mark.parametrize("make", FORMATS)
def test_every_format_reaches_status(home, make):
    load(home, make(), name="2026-05-01 12-00-00.csv")
    assert totals(home)[0] == pytest.approx(KM, rel=1e-3)


def test_the_logs_own_fuel_type_is_kept(home):
    load(home, envirocar())
    assert totals(home) == WHOLE


def test_the_fuel_may_be_given_and_corrected_later(home):
    load(home, torque())
    assert totals(home)[1] is None
    assert "121 corrected" in load(home, torque(), "--fuel", "petrol").stdout
    assert totals(home) == WHOLE
    assert "121 unchanged" in load(home, torque(), "--again").stdout
    load(home, torque(), "--fuel", "diesel")
    assert totals(home)[1] is None


def test_two_engines_on_one_day_are_refused(home):
    load(home, envirocar())
    assert "--device" in load(home, envirocar(NOON + timedelta(hours=2), "diesel"), exit_code=1).stderr
    assert totals(home) == WHOLE


@pytest.mark.parametrize(
    ("text", "name", "flags", "utc"),
    [
        (torque(), "drive", ("--zone", "Asia/Tokyo"), "05-01 12:00:00"),
        (torque(zone="XYZ"), "drive", (), "05-01 16:00:00"),
        (torque(zone="XYZ"), "drive", ("--zone", "Asia/Tokyo"), "05-01 03:00:00"),
        (car_scanner(), "2026-06-09 11-59-58.csv", (), "06-09 16:00:00"),
        (car_scanner(NOON.replace(hour=0)), "2026-06-09_17-00-58.csv", (), "06-09 21:00:58"),
        (car_scanner(), "drive", ("--start", "2026-01-09"), "01-09 17:00:00"),
        (car_scanner(), "2026-06-09 11-59-58.csv", ("--start", "2026-01-09 07:45Z"), "01-09 07:45:00"),
        (
            nmea(NOON.replace(hour=2)).replace("RMC", "XXX"),
            "drive",
            ("--start", "2026-01-09"),
            "01-10 02:00:00",
        ),
    ],
    ids=["own zone", "project", "--zone", "name", "elapsed", "date", "instant", "utc time of day"],
)
def test_a_missing_date_or_zone_is_supplied(home, text, name, flags, utc):
    load(home, text, *flags, name=name)
    assert started(home) == utc


@pytest.mark.parametrize("flags", [(), ("--start", "soon"), ("--start", "1950-01-01")])
def test_a_log_with_no_date_is_refused_naming_the_flag(home, flags):
    assert "--start" in load(home, car_scanner(), *flags, exit_code=1).stderr
    assert totals(home) == ()


def test_a_drive_across_midnight_measures_as_at_noon(home):
    load(home, envirocar(NOON.replace(hour=23, minute=55)))
    assert totals(home) == WHOLE


def test_the_day_before_may_be_imported_afterwards(home):
    header, *rows = torque(NOON.replace(hour=23, minute=55)).splitlines(keepends=True)
    load(home, header + "".join(rows[60:]), "--fuel", "petrol")
    assert totals(home)[0] == pytest.approx(KM / 2, rel=1e-4)
    load(home, header + "".join(rows[:60]), "--fuel", "petrol")
    assert totals(home) == WHOLE


def report(home):
    return json.loads(
        run_tripseal("-C", home, "report", "commute", "--year", 2026, "--format", "json").stdout
    )


def test_a_carpool_across_midnight_earns_what_it_does_at_noon(home, tmp_path):
    tables = shared("cases/carpool/tables")
    with (tables / "tracks.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["time"] < "2026-03-02T12"]
    times = sorted(datetime.fromisoformat(row["time"]) for row in rows)
    results = []
    for hour in (12, 24):
        folder = shutil.copytree(home, tmp_path / str(hour))
        shift = datetime(2026, 3, 2, tzinfo=UTC) + timedelta(hours=hour) - times[len(times) // 2]
        with (folder / "tracks.csv").open("w") as file:
            writer = csv.DictWriter(file, rows[0])
            writer.writeheader()
            writer.writerows(row | {"time": datetime.fromisoformat(row["time"]) + shift} for row in rows)
        others = [path for path in tables.iterdir() if path.stem != "tracks"]
        run_tripseal("-C", folder, "import", folder / "tracks.csv", *others)
        found = report(folder)
        results.append((found["baseline_tco2"], found["project_tco2"], *filter(None, totals(folder))))
    assert results[0][0] > 0
    assert results[1] == pytest.approx(results[0], rel=1e-6)


def test_a_drive_log_alone_earns_nothing_in_a_report(home):
    others = [path for path in shared("cases/carpool/tables").iterdir() if path.stem != "tracks"]
    run_tripseal("-C", home, "import", saved(home.parent, envirocar()), "--device", "phone-1", *others)
    assert (totals(home), report(home)["baseline_tco2"]) == (WHOLE, 0)
