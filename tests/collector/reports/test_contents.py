"""What a monitoring report says, read from its workbook."""

import hashlib
from datetime import datetime

import openpyxl
import pytest

from tests.collector.carpool import start_carpool
from tests.collector.devices import START_MS, Device, northward
from tests.collector.examples import Examples
from tests.needs import ROOT
from tripseal_calc.methodologies import methodologies
from tripseal_protocol.plans import Plan, PlannedRoute
from tripseal_protocol.recording import record
from tripseal_protocol.samples import Sample

from .conftest import rows, workbook

FIGURES = ("baseline", "project", "deduction", "reductions")
HOUR_MS = 3_600_000


@pytest.fixture(scope="module")
def books(examples):
    return {name: workbook(examples, name) for name in methodologies()}


@pytest.mark.parametrize("name", methodologies())
def test_months_add_up_to_the_year(examples, books, name):
    *periods, year = rows(books[name], "By month").values()
    stated = examples.report(name)
    assert stated["baseline_tco2"] > 0
    for figure in FIGURES:
        column, expected = f"{figure.capitalize()} (tCO₂)", pytest.approx(stated[f"{figure}_tco2"])
        assert sum(period[column] for period in periods) == expected
        assert year[column] == expected
    assert periods[-1]["Cumulative (tCO₂)"] == pytest.approx(stated["reductions_tco2"])
    assert sum(month["Baseline (tCO₂)"] for month in periods[:12]) == pytest.approx(stated["baseline_tco2"])


@pytest.mark.parametrize("name", methodologies())
def test_everything_that_a_methodology_declares_is_there(examples, books, name):
    book, methodology, stated = books[name], methodologies()[name], examples.report(name)
    assert rows(book, "Summary")["Version"][f"{name}, 2026"] == methodology.version
    assert [row[1] for row in book["Equations"].values][1:] == [e.formula for e in methodology.equations]
    assert list(book["Readings"].values)[1:] == list(methodology.readings)
    assert {table["title"] for table in stated["tables"]} <= {row[1] for row in book["Contents"].values}
    assert {code: row["Shown by"] for code, row in rows(book, "Conditions").items()} == {
        each["code"]: each["shown_by"] or "not yet shown" for each in stated["conditions"]
    }
    assert rows(book, "Items").keys() == examples.items(name).keys()


def test_a_term_of_the_whole_year_has_its_own_row(examples, books):
    servers_tco2 = examples.report("vm0028")["terms"]["PE_of"]["value"]
    assert rows(books["vm0028"], "By month")["Whole-year terms"]["Project (tCO₂)"] == pytest.approx(
        servers_tco2
    )


def test_a_vehicle_year_is_spread_over_its_months(books):
    months = list(rows(books["tver-bev"], "By month").values())[:12]
    assert sum(month["Baseline (tCO₂)"] > 0 for month in months) > 6


def test_a_fill_counts_in_its_local_month(tmp_path):
    home = Examples(tmp_path, gas="bcr0006")
    home.load("gas", refuels="receipt,vehicle,time,station,volume_m3\nlate,EJM001,2026-10-31 23:30,S,10\n")
    months = rows(workbook(home, "gas"), "By month")
    assert months["Oct"]["Project (tCO₂)"] == pytest.approx(10 * 1.95 / 1000)
    assert months["Nov"]["Project (tCO₂)"] == 0


def test_workings_put_numbers_into_the_equations(books):
    steps = [row[2] for row in books["vm0028"]["Example 1"].values]
    assert "BE_i = D · V · EF\nD = 8 km; V = 0.065 L/km; EF = 0.0023 tCO₂/L" in steps


def test_parameters_and_tables_have_their_sources(books):
    book = books["vm0028"]
    given = rows(book, "Parameters set by the project")["gasoline_kg_co2_per_l"]
    assert (given["Value"], given["Source"]) == (2.3, "made up for this example")
    assert rows(book, "Parameters at their defaults")["max_hdop"]["Value"] == 5
    assert {row["File"]: row["SHA-256 of the file"] for row in rows(book, "Imported tables").values()} == {
        path.name: hashlib.sha256(path.read_bytes()).hexdigest()
        for path in (ROOT / "examples/vm0028/tables").iterdir()
    }


def test_the_cost_of_exclusions_counts_each_item_once(examples, books):
    lost = [row for row in examples.items("bcr0006").values() if row["credited"] == "0"]
    total = rows(books["bcr0006"], "Exclusions")["Excluded or reduced"]
    assert total["Items"] == len(lost) > 0
    assert total["Cost (tCO₂)"] == pytest.approx(sum(float(row["forgone_tco2"] or 0) for row in lost))


def test_a_schemes_lost_kilometres_are_priced_at_the_years_rate(examples):
    year, schemes = examples.report("a64-low-carbon-route"), examples.items("a64-low-carbon-route").values()
    tco2_per_km = (year["baseline_tco2"] - year["project_tco2"]) / year["terms"]["L"]["value"]
    excluded = [row for row in schemes if row["credited"] == "0" and float(row["confirmed_km"])]
    assert excluded
    for row in excluded:
        assert float(row["forgone_tco2"]) == pytest.approx(float(row["confirmed_km"]) * tco2_per_km)
    assert not any(row["forgone_tco2"] for row in schemes if not row["reasons"])


def test_no_home_is_located(books):
    text = " ".join(str(cell) for sheet in books["vm0028"] for row in sheet.values for cell in row)
    assert "rider" in text
    assert "40.018" not in text


def test_cells_are_typed_and_headers_frozen(books):
    book = books["bcr0006"]
    assert rows(book, "Items")["F-101"]["start"].isoformat() == "2026-02-02T06:10:00"
    assert {sheet.freeze_panes for sheet in book} == {"A2"}
    assert book["Items"].column_dimensions["B"].width > 19


def test_a_long_table_goes_on_in_another_sheet(examples, monkeypatch):
    monkeypatch.setattr("tripseal_collector.reports.monitoring.sheets.SHEET_ROWS", 7)
    book = workbook(examples, "bcr0006")
    assert book["Items"].max_row == 7
    assert [*rows(book, "Items"), *rows(book, "Items 2")] == list(examples.items("bcr0006"))


def test_crediting_years_accumulate_and_a_closing_shows_its_difference(tmp_path):
    home = Examples(tmp_path, gas="bcr0006")
    fills = "receipt,vehicle,time,station,volume_m3\n"
    home.load("gas", refuels=f"{fills}next,EJM001,2027-03-01 08:00,S,10\n")
    first, second = (home.report("gas", year=year)["reductions_tco2"] for year in (2026, 2027))
    years = rows(workbook(home, "gas", year=2027), "Crediting years so far")
    assert years["2027"]["Cumulative (tCO₂)"] == pytest.approx(first + second)

    home.run("close", "gas", "--year", 2026)
    home.load("gas", refuels=f"{fills}late,EJM001,2026-10-01 08:00,S,10\n")
    closed = rows(workbook(home, "gas", year=2027), "Crediting years so far")["2026"]
    assert (closed["Basis"], closed["Reductions (tCO₂)"]) == ("As closed", pytest.approx(first))
    difference = rows(workbook(home, "gas"), "Closings")["Difference, not issued"]
    assert difference["Reductions (tCO₂)"] == pytest.approx(second)


def test_data_quality_is_the_same_from_the_collector_and_from_its_bundle(collector, tmp_path):
    for device, reports in start_carpool(collector).items():
        device.send(*reports)
    car = Device.enrolled(collector, "car", member="driver")
    blind = record([Sample(START_MS + 9 * HOUR_MS + second * 1000, rpm=800) for second in range(101)])
    plan = Plan("s1", START_MS, (PlannedRoute("a", True, links=("l1",), predicted_kmh=(30.0,)),))
    sealed = [car.seal(), car.seal(), car.seal(), car.seal(blind, software="0.0.1")]
    undriven = car.seal(record([Sample(START_MS + 10 * HOUR_MS)], plans=[plan]))
    car.send(sealed[0], sealed[3], undriven)

    book = workbook(collector, "commute")
    own = rows(book, "Coverage by device")["car"]
    assert own["Recordings"] == 2
    assert own["Distance (km)"] == pytest.approx(1, rel=0.01)
    assert (own["Valid fixes (%)"], own["Fuel coverage (%)"]) == pytest.approx((50, 50))
    after, before = (datetime.fromisoformat(f"2026-01-05 {time}") for time in ("03:01:40", "11:00"))
    assert list(book["Gaps in sequences"].values)[1:] == [("car", 2, 3, after, before)]
    assert rows(book, "Software versions")["0.0.1"]["Reports"] == 1
    assert rows(book, "Signed against imported")["Reports signed by devices"]["Share of credited (%)"] == 100
    assert rows(book, "Verification")["Collector's key"]["Value"] == str(collector.home.log_key)

    collector.run("bundle", "commute", "--year", 2026, "-o", tmp_path / "b.zip")
    collector.run("verify", tmp_path / "b.zip", "--report", tmp_path / "again.xlsx")
    again = openpyxl.load_workbook(tmp_path / "again.xlsx")
    assert again.sheetnames == book.sheetnames
    for name in book.sheetnames[1:]:
        assert list(again[name].values) == list(book[name].values), name


def test_a_past_report_shows_the_gap_that_was_later_filled(collector):
    start_carpool(collector)
    car = Device.enrolled(collector, "car", member="driver")
    first, second = car.seal(northward()), car.seal()
    car.send(second)
    position = rows(workbook(collector, "commute"), "Verification")["Log position"]["Value"]
    car.send(first)
    assert "Gaps in sequences" not in workbook(collector, "commute")
    assert (
        rows(workbook(collector, "commute", "--as-of", position), "Gaps in sequences")["car"]["Last missing"]
        == 1
    )
