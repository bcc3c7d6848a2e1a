import csv
import json

import pytest

from tripseal_calc.track.fuel import Engine
from tripseal_collector.drivelogs import DriveLogError, is_drive_log, read_drive_log, reader
from tripseal_protocol.errors import TripsealError

NOON_MS = 1_714_564_800_000
GPX = """<?xml version="1.0" encoding="UTF-8"?>
<gpx xmlns="http://www.topografix.com/GPX/1/1" xmlns:x="urn:x">
<wpt lat="1" lon="1"><time>2024-05-01T11:00:00Z</time></wpt><trk><trkseg>
<trkpt lat="45.1" lon="9"><time>2024-05-01T14:00:05+02:00</time><hdop>1.5</hdop></trkpt>
<trkpt lat="45" lon="9"><time>2024-05-01T12:00:00Z</time>
<extensions><x:speed>10</x:speed></extensions></trkpt>
<trkpt lat="46" lon="9"/>
</trkseg></trk></gpx>"""
CAR_SCANNER = """"SECONDS";"PID";"VALUE";"UNITS";"LATITUDE";"LONGTITUDE";
"86399.1";"Velocidade do veículo";"36";"km/h";"45";"9";
"86399.4";"Engine fuel rate";"2.5";"L/h";"45";"9";
"0.2";"Calculated instant fuel rate";"9";"L/h";"45.0001";"9";
"0.3";"Intake air temperature";"68";"℉";"45.0001";"9";
"""


def envirocar(displacement=1600):
    phenomenons = {
        "Speed": {"value": 50, "unit": "km/h"},
        "Calculated MAF": {"value": 9, "unit": "g/s"},
        "Consumption": {"value": 5, "unit": "l/h"},
    }
    point = {
        "geometry": {"coordinates": [9, 45]},
        "properties": {"time": "2024-05-01T12:00:00Z", "phenomenons": phenomenons},
    }
    sensor = {"properties": {"fuelType": "diesel", "engineDisplacement": displacement}}
    return json.dumps({"properties": {"sensor": sensor}, "features": [point]})


def test_gpx_gives_its_timed_track_points_in_order(read):
    found = read(GPX)
    assert [(each.time_ms - NOON_MS, each.lat, each.speed_kmh, each.hdop) for each in found.samples] == [
        (0, 45, 36, None),
        (5000, 45.1, None, 1.5),
    ]
    assert found.warnings == ["Points with no ISO 8601 time were left out (1)."]


def test_car_scanners_rows_gather_into_samples_across_midnight(read):
    found = read(CAR_SCANNER)
    first, second = found.samples
    assert (found.format, found.dated, second.time_ms - first.time_ms) == ("car_scanner", False, 1100)
    assert (first.lat, first.obd_speed_kmh, first.fuel_rate_lph) == (45, 36, 2.5)
    assert (second.lat, second.fuel_rate_lph, second.intake_c) == (45.0001, None, pytest.approx(20))


def test_car_scanners_export_with_a_column_for_each_reading(read):
    found = read(
        'time,"Обороты двигателя (rpm)",Vehicle speed (km/h)\n20:09:03.500,,72\n20:09:03.833,1502,\n'
    )
    assert [(each.rpm, each.obd_speed_kmh) for each in found.samples] == [(1502, 72)]


def test_envirocar_gives_its_engine_and_none_of_its_estimates(read):
    found = read(envirocar())
    (sample,) = found.samples
    assert (found.engine, sample.time_ms, sample.lat) == (Engine("diesel", 1.6), NOON_MS, 45)
    assert (sample.obd_speed_kmh, sample.maf_gps, sample.fuel_rate_lph) == (50, None, None)


def test_an_impossible_displacement_is_left_out_by_name(read):
    found = read(envirocar(displacement=2))
    assert found.engine.displacement_l is None
    assert "engineDisplacement" in found.warnings[0]


def test_envirocars_csv_export(read):
    found = read(
        "id; MAF(l/s); Rpm(u/min); longitude; latitude; time\na1; 7.5; 900; 9; 45; 2024-05-01T12:00:00Z\n"
    )
    assert [(each.time_ms, each.lon, each.maf_gps, each.rpm) for each in found.samples] == [
        (NOON_MS, 9, 7.5, 900)
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("device,time,lat,lon\n", "not a drive log"),
        (GPX[:-20], "XML is broken"),
        ('<!DOCTYPE gpx [<!ENTITY a "b">]><gpx >&a;</gpx>', "entities"),
        ("<gpx>" + "<a>" * 99, "nests"),
        ("<gpx></gpx>", "no fix or vehicle reading"),
        (envirocar()[:-9], "no whole enviroCar track"),
        ('{"phenomenons":' + "[" * 100_000, "no whole enviroCar track"),
        (CAR_SCANNER + '"' + "x" * 200_000, "is no CSV"),
        (CAR_SCANNER + "".join(f"1;label {n};1;x\n" for n in range(5001)), "different labels"),
    ],
    ids=lambda each: each[:20],
)
def test_a_bad_file_is_refused_with_its_name_and_the_cause(read, text, cause):
    with pytest.raises(DriveLogError, match=f"drive: .*{cause}"):
        read(text)


def test_an_open_quotation_is_refused_whatever_limit_another_reader_has_set(read):
    before = csv.field_size_limit(10**7)
    try:
        with pytest.raises(DriveLogError, match="is no CSV"):
            read(CAR_SCANNER + '"' + "x\n" * 100_000)
    finally:
        csv.field_size_limit(before)


def test_an_oversized_file_is_refused(read, monkeypatch):
    monkeypatch.setattr(reader, "MAX_BYTES", len(GPX) - 1)
    with pytest.raises(DriveLogError, match="Split it"):
        read(GPX)


def test_a_missing_file_is_no_drive_log(tmp_path):
    assert not is_drive_log(tmp_path / "absent")
    with pytest.raises(TripsealError, match="absent"):
        read_drive_log(tmp_path / "absent")
