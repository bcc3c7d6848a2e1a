import csv
import json
import re
from datetime import datetime, timedelta

import openpyxl
import pytest

from tests.collector.running import run_tripseal
from tripseal_sim.replay import load_drive

from .logs import FORMATS, KM, NOON, PETROL_L, car_scanner, inspected, nmea, saved, torque, torque_upload


@pytest.mark.parametrize("make", FORMATS)
def test_every_format_is_measured_and_replayed(tmp_path, make):
    path = saved(tmp_path, make())
    (trip,) = inspected(path)["trips"]
    assert (trip["gnss_km"], trip["duration_s"]) == (pytest.approx(KM, rel=1e-3), 600)
    assert trip["start"] == (None if make is car_scanner else "2026-05-01T12:00:00Z")
    drive = load_drive(path)
    assert (drive.truth.distance_km, drive.end_ms - drive.start_ms) == (pytest.approx(KM, rel=1e-3), 600_000)


@pytest.mark.parametrize("make", [torque, torque_upload, car_scanner])
def test_air_flow_gives_fuel_once_the_flag_it_names_is_given(tmp_path, make):
    path = saved(tmp_path, make())
    assert re.search("No fuel figure.*--fuel would", run_tripseal("inspect", path).stdout)
    found = inspected(path, "--fuel", "Petrol")
    assert (found["fuel_l"], found["fuel_method"]) == (pytest.approx(PETROL_L), "air_flow")
    assert (found["no_fuel_reason"], found["trips"][0]["fuel_coverage"]) == (None, 1)


def test_a_diesel_never_gets_the_petrol_formula(tmp_path):
    found = inspected(saved(tmp_path, torque()), "--fuel", "diesel", "--displacement-l", 2)
    assert (found["fuel_l"], found["fuel_method"]) == (None, "none")
    assert "lambda" in found["no_fuel_reason"]


def test_speed_density_asks_for_the_displacement(tmp_path):
    columns = "Engine RPM(rpm),Intake Manifold Pressure(kPa),Intake Air Temperature(°C)"
    path = saved(
        tmp_path, torque().replace("Mass Air Flow Rate(g/s)", columns).replace(",14.7", ",2000,40,20")
    )
    assert "--displacement-l" in inspected(path)["no_fuel_reason"]
    assert inspected(path, "--displacement-l", 1.6)["fuel_method"] == "speed_density"


@pytest.mark.parametrize(
    "flags", [("--displacement-l", 1600), ("--displacement-l", "nan"), ("--fuel", "coal")]
)
def test_an_impossible_engine_is_a_wrong_call(tmp_path, flags):
    assert flags[0] in run_tripseal("inspect", saved(tmp_path, torque()), *flags, exit_code=2).stderr


def test_trips_add_up_to_the_whole(tmp_path):
    found = inspected(saved(tmp_path, torque() + torque(NOON + timedelta(hours=3))), "--fuel", "petrol")
    assert [trip["start"][11:16] for trip in found["trips"]] == ["12:00", "15:00"]
    for key, each in (("distance_km", KM), ("fuel_l", PETROL_L)):
        assert [trip[key] for trip in found["trips"]] == pytest.approx([each, each], rel=1e-3)
        assert found[key] == pytest.approx(2 * each, rel=1e-3)


def test_a_single_row_is_no_trip(tmp_path):
    found = inspected(saved(tmp_path, "\n".join(torque().splitlines()[:2])))
    assert (found["trips"], found["distance_km"], found["fuel_l"]) == ([], 0, None)


def test_an_unknown_measurement_is_named_on_standard_error(tmp_path):
    path = saved(tmp_path, torque().replace("Mass Air Flow Rate", "Ilmamassa"))
    result = run_tripseal("inspect", path, "--json")
    assert "'Ilmamassa'" in result.stderr
    assert json.loads(result.stdout)["fuel_l"] is None


@pytest.mark.parametrize(
    ("speed", "air"),
    [
        ("Prędkość pojazdu", "Masowy przepływ powietrza"),
        ("Vitesse (OBD)", "Débit massique d’air"),
        ("Скорость автомобиля", "Массовый расход воздуха"),
        ("车速", "空气流量"),
        ("スピード (OBD)", "吸入空気量"),
    ],
)
def test_translated_labels_read_as_the_english_ones(read, speed, air):
    translated = car_scanner().replace("Vehicle speed", speed).replace("MAF air flow rate", air)
    assert read(translated) == read(car_scanner())


def test_an_upload_may_count_seconds(read):
    assert read(torque_upload().replace("000,9,", ",9,")) == read(torque_upload())


def test_a_label_in_an_undeclared_code_page_is_not_skipped_silently(read):
    text = car_scanner().replace("Vehicle speed", "Скорость автомобиля").replace("km/h", "км/ч")
    assert "Not read" in read(text, "cp1251").warnings[0]


def test_a_workbook_reads_as_the_csv_it_was_made_from(tmp_path):
    book = openpyxl.Workbook()
    header, *rows = csv.reader(torque().splitlines())
    book.active.append(header)
    for gps, device, *numbers in rows:
        book.active.append([gps, datetime.fromisoformat(f"2026-05-01 {device[12:]}"), *map(float, numbers)])
    book.save(tmp_path / "drive.xlsx")
    assert inspected(tmp_path / "drive.xlsx") == inspected(saved(tmp_path, torque()))


@pytest.mark.parametrize(("row", "comma"), [('"{}"', ","), ("{},,,", ","), ("{};;", ";"), ('"{}"', '","')])
def test_nmea_as_a_spreadsheet_saves_it(read, row, comma):
    lines = [row.format(line.replace(",", comma)) for line in nmea().splitlines()]
    assert read("\n".join(lines)) == read(nmea())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (nmea().replace("0,E", ",E"), "checksum.*spreadsheet"),
        (re.sub(r"\n1,\d+", "\n1,1.77764E+12", torque_upload()), "'time'.*spreadsheet"),
        (
            "id;Rpm(u/min);longitude;latitude;time\na;900;9;45;2026-05-01 12:00\n",
            "'time' has lost its seconds",
        ),
        ("time,Vehicle speed (km/h)\n09:03.5,72\n", "no readable time"),
    ],
    ids=["nmea", "upload", "envirocar", "car_scanner"],
)
def test_what_a_spreadsheet_destroyed_is_refused_by_name(tmp_path, text, cause):
    assert re.search(cause, run_tripseal("inspect", saved(tmp_path, text), exit_code=1).stderr)
