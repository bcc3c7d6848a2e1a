"""The methodology's tables and parameters, through the real commands."""

import csv
import io
import json
import tomllib
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from tests.calc.builders import lat_lon
from tests.collector.running import run_tripseal
from tests.needs import ROOT, shared
from tripseal_calc.methodologies.tver_bev import METHODOLOGY
from tripseal_collector.config.checks import BadConfig
from tripseal_collector.config.projects import parse_projects

EXAMPLE = ROOT / "examples" / "tver-bev"


@pytest.fixture
def start(tmp_path):
    """Makes a collector from the example, with words of its configuration replaced."""

    def made(*replacements):
        text = (EXAMPLE / "tripseal.toml").read_text()
        for old, new in replacements:
            text = text.replace(old, new)
        (tmp_path / "given.toml").write_text(text)
        run_tripseal("init", tmp_path / "home", "--config", tmp_path / "given.toml")
        return lambda *arguments: run_tripseal("-C", tmp_path / "home", *arguments).stdout

    return made


def written(folder, **tables):
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text)
    return [folder / f"{name}.csv" for name in tables]


def items(tripseal, year=2026, project="fleet"):
    text = tripseal("report", project, "--year", year, "--format", "csv")
    return {row["item"]: row for row in csv.DictReader(io.StringIO(text))}


def one_car(folder, year):
    return written(
        folder,
        vehicles="vehicle,category,type,rating,baseline_type,baseline_rating,converted,baseline_retirement,"
        "in_service_from\nev-01,car,four-wheel,100,four-wheel,100,no,scrap note,2020-01-01\n",
        categories=f"category,fuel_per_km,ncv_mj_per_unit,data_year\ncar,0.1,30,{year}\n",
    )


def test_the_example_runs(start):
    tripseal = start()
    tripseal("import", *(EXAMPLE / "tables").iterdir())
    rows = items(tripseal)
    assert {name: row["reasons"] for name, row in rows.items() if row["reasons"]} == {
        "taxi-2": "part_year",
        "taxi-3": "rating_differs",
    }
    assert float(rows["taxi-1"]["baseline_tco2"]) == pytest.approx(0.07 * 0.032 * 0.0561 * 0.99**2 * 40_000)
    assert float(rows["scooters-2025"]["distance_km"]) == pytest.approx(5 * 0.9 * 10_000)


def test_epfl_sessions_import_as_charges_and_reach_the_report(start, tmp_path):
    sessions = shared("data/tables/epfl-dc-fast.csv")
    tripseal = start(("2026-01-01", "2022-01-01"), ("2025 = 0.45", "2022 = 0.45"))
    flags = "--table charges --zone Europe/Zurich --column charge=Session --column time=Arrival"
    tripseal("import", sessions, *flags.split(), "--set", "vehicle=ev-01", "--set", "renewable=no")
    distances = written(tmp_path, distances="vehicle,year,distance_km\nev-01,2022,150000\n")
    tripseal("import", *one_car(tmp_path, 2022), *distances)

    new_year = datetime(2023, 1, 1, tzinfo=ZoneInfo("Asia/Bangkok"))
    watt_hours = sum(
        float(row["Energy (Wh)"])
        for row in csv.DictReader(sessions.read_text().splitlines())
        if datetime.fromisoformat(row["Arrival"]).replace(tzinfo=ZoneInfo("Europe/Zurich")) < new_year
    )
    report = json.loads(tripseal("report", "fleet", "--year", 2022, "--format", "json"))
    assert watt_hours > 0
    assert report["project_tco2"] == pytest.approx(watt_hours / 1e6 * 0.45 / 0.97)


def test_imported_tracks_give_the_distance(start, tmp_path):
    tripseal = start(("crediting_end", "accept_imported_tracks = true\ncrediting_end"))
    noon = datetime.fromisoformat("2026-03-02 12:00+07:00")
    fixes = (
        "pi,{},{:.7f},{:.7f}\n".format(noon + timedelta(seconds=n), *lat_lon(n / 50)) for n in range(501)
    )
    files = written(
        tmp_path,
        tracks="device,time,lat,lon\n" + "".join(fixes),
        devices="device,vehicle\npi,EV 01\n",
        charges="charge,vehicle,time,energy_kwh\n1,ev-01,2026-03-02,2\n",
    )
    tripseal("import", *one_car(tmp_path, 2026), *files)
    row = items(tripseal)["ev-01"]
    assert (float(row["distance_km"]), row["evidence"]) == (pytest.approx(10, rel=1e-3), "imported")


def test_of_two_projects_with_one_fleet_the_first_credits_it(start):
    second = (EXAMPLE / "tripseal.toml").read_text().replace("project.fleet", "project.later")
    last_line = 'starting_date = "Made-up purchase contract"\n'
    tripseal = start((last_line, last_line + second))
    for project in ("fleet", "later"):
        tripseal("import", *(EXAMPLE / "tables").iterdir(), "--project", project)
    assert items(tripseal)["taxi-1"]["reasons"] == ""
    assert items(tripseal, project="later")["taxi-1"]["reasons"] == "claimed_elsewhere"


def test_the_manual_names_everything_that_is_declared():
    page = (ROOT / "docs" / "methodologies" / "tver-bev.md").read_text()
    names = [
        *(field.name for table in METHODOLOGY.tables[:-2] for field in table.fields),
        *(entry.name for entry in (*METHODOLOGY.tables, *METHODOLOGY.worksheets)),
        *(entry.code for entry in (*METHODOLOGY.reasons, *METHODOLOGY.conditions)),
        *(equation.function.__name__ for equation in METHODOLOGY.equations),
    ]
    assert [name for name in names if f"`{name}`" not in page] == []
    assert [subject for subject, reading in METHODOLOGY.readings if reading not in page] == []


def test_the_drawn_sample_is_filled_in_and_imported_as_the_survey(start, tmp_path):
    tripseal = start()
    tripseal("import", *(path for path in (EXAMPLE / "tables").iterdir() if path.stem != "survey"))
    assert "sample_too_small" in items(tripseal)["scooters-2025"]["reasons"]
    drawn = tripseal("worksheet", "fleet", "sample", "--year", 2026, "--format", "csv")
    tripseal("import", *written(tmp_path, survey=drawn.replace(",,", ",8000,300")))
    assert float(items(tripseal)["scooters-2025"]["distance_km"]) == pytest.approx(5 * 0.9 * 8000)


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("mandated_from = 2027-01-01", r"move mandated_from up"),
        ("grid_tco2_per_mwh = 0.45", r"by year: \{ 2025"),
    ],
)
def test_a_mistaken_parameter_is_told_its_place_or_its_form(line, remedy):
    project = {"methodology": "tver-bev", "timezone": "Asia/Bangkok", "parameters": tomllib.loads(line)}
    period = {"crediting_start": "2026-01-01", "crediting_end": "2030-12-31"}
    with pytest.raises(BadConfig, match=remedy):
        parse_projects({"fleet": project | period})
