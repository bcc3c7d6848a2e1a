"""The example through the command line, and the page that describes it."""

import csv
import io
import json
from pathlib import Path

import pytest

from tests.collector.running import run_tripseal
from tripseal_calc.methodologies.a64_route import METHODOLOGY

ROOT = Path(__file__).parents[3]
EXAMPLE = ROOT / "examples/a64-low-carbon-route"


@pytest.fixture
def town(tmp_path):
    run_tripseal("init", tmp_path / "town", "--config", EXAMPLE / "tripseal.toml")
    run_tripseal("-C", tmp_path / "town", "import", *sorted(EXAMPLE.glob("tables/*.csv")))
    return lambda *arguments: run_tripseal("-C", tmp_path / "town", *arguments).stdout


def test_a_report_says_that_the_methodology_is_a_proposal(town):
    assert "has not been approved" in town("report", "routes", "--year", "2026")


def test_a_geojson_line_in_a_cell_is_laid_or_refused_with_its_place(town, tmp_path):
    south = [[121, 31], [121.005246, 31], [121.005246, 31.002248]]
    astray = [[121, 31], [121.002623, 31], [121.002623, 30.99]]
    with (tmp_path / "schemes.csv").open("w", newline="") as file:
        rows = csv.writer(file)
        rows.writerow(["scheme", "device", "departed_at", "route", "prompted", "predicted_kmh", "line"])
        for name, day, points in (("followed", 2, south), ("turned-off", 3, astray)):
            line = json.dumps({"type": "LineString", "coordinates": points})
            rows.writerow([name, "phone-1", f"2026-03-0{day} 08:00+08:00", "south", 1, "40 40", line])
    town("import", tmp_path / "schemes.csv")
    printed = town("report", "routes", "--year", "2026", "--format", "csv")
    followed, turned_off, *_ = csv.DictReader(io.StringIO(printed))
    assert (followed["distance_km"], turned_off["reasons"]) == ("0.75", "bad_plan")
    assert "longitude 121.0026" in turned_off["problem"]


def test_the_sample_worksheet_has_a_row_for_each_stratum(town):
    printed = town("worksheet", "routes", "sample", "--year", "2026", "--format", "csv")
    rows = [
        (row["year"], row["stratum"], row["TP"], row["A"]) for row in csv.DictReader(io.StringIO(printed))
    ]
    assert rows == [("2025", "weekday-peak", "2", "2"), ("2025", "weekend", "2", "2")]


def test_the_page_names_every_table_reason_condition_and_equation():
    page = (ROOT / "docs/methodologies/a64-low-carbon-route.md").read_text()
    names = [each.name for each in (*METHODOLOGY.tables, *METHODOLOGY.worksheets)]
    names += [each.code for each in (*METHODOLOGY.reasons, *METHODOLOGY.conditions)]
    names += [each.function.__name__ for each in METHODOLOGY.equations]
    assert [name for name in names if f"`{name}`" not in page] == []
