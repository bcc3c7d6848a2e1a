import csv
import io
import json
from xml.etree import ElementTree

import pytest

from tests.collector.devices import START_MS, Device
from tests.collector.examples import Examples
from tests.collector.running import run_tripseal
from tests.needs import shared
from tripseal_protocol.recording import record
from tripseal_protocol.samples import STEPS_PER_UNIT, Sample

from .drives import driving, trips_of

GPX = {"": "http://www.topografix.com/GPX/1/1"}


def sent(collector, samples, name="car-1"):
    car = Device.enrolled(collector, name)
    car.send(car.seal(record(samples)))
    return trips_of(collector)[0]


def through_a_winding_tunnel():
    """For 60 s only the wheels know how far it goes. One more fix is too poor to use."""
    samples = driving(range(201))
    for sample in samples[70:130]:
        sample.lat = sample.lon = sample.speed_kmh = None
        sample.obd_speed_kmh = 60
    samples[20].hdop, samples[20].lon = 20, 8.0003
    return samples


def read_back(collector, trip, tmp_path):
    collector.run("export", trip["trip"], "-o", tmp_path / "trip.gpx")
    return json.loads(run_tripseal("inspect", tmp_path / "trip.gpx", "--json").stdout)


def test_gpx_reads_back_to_the_same_distance_and_fuel(collector, tmp_path):
    trip = sent(collector, through_a_winding_tunnel())
    read = read_back(collector, trip, tmp_path)
    assert trip["distance_km"] > 2.3
    assert (read["distance_km"], read["fuel_l"]) == pytest.approx(
        (trip["distance_km"], trip["fuel_l"]), rel=1e-9
    )


def test_gpx_with_every_kind_of_reading_reads_back(collector, tmp_path):
    samples = driving(range(201))
    for name in STEPS_PER_UNIT:
        if getattr(samples[5], name) is None:
            setattr(samples[5], name, 1)
    trip = sent(collector, samples)
    read = read_back(collector, trip, tmp_path)
    assert read["warnings"] == []
    assert read["distance_km"] == pytest.approx(trip["distance_km"])


def test_gpx_of_a_trip_with_no_fix_reads_back(collector, tmp_path):
    trip = sent(collector, [Sample(START_MS + s * 500, obd_speed_kmh=36) for s in range(201)])
    assert read_back(collector, trip, tmp_path)["distance_km"] == pytest.approx(1)
    assert (
        json.loads(collector.run("export", trip["trip"], "--format", "geojson").stdout)["features"][0][
            "geometry"
        ]
        is None
    )


@pytest.mark.parametrize("log", ["caliber-1.json", "unimol-diesel-gaps-32km.csv"])
def test_gpx_of_a_real_drive_reads_back_to_the_same_distance(tmp_path, log):
    home = Examples(tmp_path, commute="vm0028")
    home.run("import", "--project", "commute", "--device", "real", shared(f"data/drives/{log}"))
    trips = trips_of(home, "real")
    assert trips
    for trip in trips:
        assert read_back(home, trip, tmp_path)["distance_km"] == pytest.approx(trip["distance_km"], rel=1e-9)


def test_lines_hold_valid_fixes_alone_and_break_at_an_outage(collector):
    trip = sent(collector, through_a_winding_tunnel())["trip"]
    segments = ElementTree.fromstring(collector.run("export", trip).stdout).findall("trk/trkseg", GPX)
    [feature] = json.loads(collector.run("export", trip, "--format", "geojson").stdout)["features"]
    lines = feature["geometry"]["coordinates"]
    assert (
        [*map(len, segments)] == [*map(len, lines)] == [*map(len, feature["properties"]["times"])] == [69, 71]
    )
    assert lines[0][0] == [8, 50]


def test_csv_has_every_sample_and_invents_no_reading(collector, tmp_path):
    trip = sent(collector, through_a_winding_tunnel())
    collector.run("export", trip["trip"], "-o", tmp_path / "trip.CSV")
    rows = list(csv.DictReader(io.StringIO((tmp_path / "trip.CSV").read_text())))
    assert len(rows) == 201
    assert [rows[100][name] for name in ("lat", "rpm", "obd_speed_kmh", "valid_fix")] == ["", "", "60", "0"]
    assert float(rows[-1]["cumulative_km"]) == pytest.approx(trip["distance_km"])


@pytest.mark.parametrize("name", ["<script>&]]>", "=1+1", 'a"b,c'])
def test_a_name_stays_text(collector, name):
    trip = sent(collector, driving(range(30)), name)["trip"]
    gpx, geojson, table = (
        collector.run("export", trip, "--format", f).stdout for f in ("gpx", "geojson", "csv")
    )
    assert ElementTree.fromstring(gpx).findtext("trk/name", namespaces=GPX).startswith(f"{name} 2026")
    assert json.loads(geojson)["features"][0]["properties"]["device"] == name
    assert next(csv.DictReader(io.StringIO(table)))["device"] == ("'=1+1" if name == "=1+1" else name)


def test_a_device_exports_the_days_asked_for_oldest_first(collector):
    car = Device.enrolled(collector)
    car.send(*(car.seal(record(driving(range(30), START_MS + day * 86_400_000))) for day in (3, 2, 1, 0)))
    days = "--from", "2026-01-06", "--to", "2026-01-07"
    features = json.loads(collector.run("export", "--device", "car-1", *days, "--format", "geojson").stdout)[
        "features"
    ]
    assert [feature["properties"]["start"][:10] for feature in features] == ["2026-01-06", "2026-01-07"]
    assert (
        "no trips on those days"
        in collector.run("export", "--device", "car-1", "--to", "2020-01-01", exit_code=1).stderr
    )


@pytest.mark.parametrize("wrong", ["0", "999", "{}-2", "x", "9" * 30])
def test_an_unknown_trip_writes_nothing(collector, wrong):
    trip = sent(collector, driving(range(30)))["trip"]
    result = collector.run("export", trip, wrong.format(trip), exit_code=1)
    assert result.stdout == ""
    assert "There is no trip" in result.stderr


@pytest.mark.parametrize("arguments", [[], ["3", "--device", "car-1"], ["3", "--from", "2026-01-01"]])
def test_it_takes_either_trips_or_a_device(collector, arguments):
    assert "either trips or --device" in collector.run("export", *arguments, exit_code=2).stderr
