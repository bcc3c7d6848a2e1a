import json
from datetime import UTC, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest
from hypothesis import HealthCheck, given, seed, settings
from hypothesis import strategies as st

from tripseal_calc.methodologies.vm0028.tables import TABLES
from tripseal_collector.tables.names import table_name
from tripseal_collector.tables.options import ReadOptions
from tripseal_collector.tables.problems import MAX_PROBLEMS_KEPT, BadTable
from tripseal_collector.tables.reader import read_table
from tripseal_collector.tables.templates import template
from tripseal_protocol.errors import TripsealError

from .shapes import CHARGES, PLACES, SUNDRIES, Charge, Place

HEADER = "charge,vehicle,time,energy_kwh,renewable\n"
LINE = "1,ev,2026-02-11T20:00:00Z,7.5,1\n"
ROW = Charge(
    charge="1", vehicle="ev", time=datetime(2026, 2, 11, 20, tzinfo=UTC), energy_kwh=7.5, renewable=True
)
CLEAN = HEADER + LINE
TRIANGLE = {"type": "Polygon", "coordinates": [[[0, 0], [1, 0], [1, 1], [0, 0]]]}
FORMS = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "declared separator": "sep=~\n" + CLEAN.replace(",", "~"),
    "title": "Charges, by vehicle\nVehicle\n\n" + CLEAN,
    "title with a quotation": '"Depot" charges\n' + CLEAN,
    "blank rows": "\n" + HEADER + ",,,,\n \n" + LINE + "\n",
    "empty columns": "," + HEADER.replace("\n", ",,\n") + "," + LINE.replace("\n", ",,,\n"),
    "repeated header": HEADER + CLEAN,
    "joined files": HEADER + "\ufeff" + CLEAN,
    "ruler": HEADER + "---,-,,-,---\n" + LINE,
    "old Mac": CLEAN.replace("\n", "\r"),
    "total": CLEAN + "Total,,,7.5,\n",
    "typed headers": " CHARGE ,Plate,Time*,Energy (kWh),Renewable?\n" + LINE,
    "unit in brackets": CLEAN.replace("energy_kwh", "Energy [Wh]").replace("7.5", "7500"),
    "unit in the name": CLEAN.replace("energy_kwh", "energy_mwh").replace("7.5", "0.0075"),
    "row of units": HEADER + ",,,(Wh),-\n" + LINE.replace("7.5", "7500"),
    "code fence": f"```csv\n{CLEAN}```\n",
    "words for truth": CLEAN.replace(",1\n", ",Yes\n"),
    "padded quotations": HEADER + '"1" , "ev" ,2026-02-11T20:00:00Z, "7.5", "1" \n',
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_reads_as_the_clean_file(files, form):
    assert files.read(FORMS[form], CHARGES) == [ROW]


def test_every_bad_row_is_listed_in_order(files):
    lines = '1,ev,2026-02-11,8,1\n"2\n",,2026-02-11,-1,1\n\n3,ev,2026-02-11,7,5,1\n4,ev,2026-02-11,1,maybe\n'
    found = [(problem.line, problem.column) for problem in files.problems(CLEAN + lines, CHARGES)]
    assert found == [(3, "charge"), (4, "vehicle"), (4, "energy_kwh"), (7, ""), (8, "renewable")]


def test_a_row_repeated_exactly_is_no_fault(files):
    assert files.read(CLEAN + LINE, CHARGES) == [ROW, ROW]


def test_a_name_that_happens_to_be_total_is_kept(files):
    assert files.read(CLEAN.replace("1,ev", "Total,ev"), CHARGES)[0].charge == "Total"


def test_a_rule_across_cells_is_reported(files):
    [problem] = files.problems("name,links,speeds_kmh\na,x y,30 40\nb,x y,30\n")
    assert str(problem) == "table.csv, line 3: give a speed for each link"


def test_problems_past_the_cap_are_counted(files):
    with pytest.raises(BadTable, match="and 5 more") as refusal:
        files.read("name,count\n" + "a,x\n" * (MAX_PROBLEMS_KEPT + 5))
    assert len(refusal.value.problems) == MAX_PROBLEMS_KEPT


def test_an_open_quotation_does_not_swallow_rows(files):
    assert [problem.line for problem in files.problems('count,name\n1,a\n2,"b\n3,c\n')] == [3]


def test_a_missing_column_suggests_the_flag(files):
    [problem] = files.problems(CLEAN.replace("vehicle", "vehcle"), CHARGES)
    assert "--column vehicle='vehcle'" in problem.message


def test_a_column_given_twice_is_refused(files):
    assert "both mean count" in files.problems("name,count,Count\na,1,2\n")[0].message


def test_a_misspelt_optional_column_is_pointed_out(files):
    assert not files.read(CLEAN.replace("renewable", "renewble"), CHARGES)[0].renewable
    assert "--column renewable='renewble'" in files.warnings[-1]


@pytest.mark.parametrize(
    ("content", "complaint"),
    [("", "no header"), (b"\xd0\xcf\x11\xe0", "Save it as xlsx"), ("x" * 9_000_000, "limit of 8,000,000")],
    ids=["empty", "xls", "endless line"],
)
def test_what_is_not_a_table_is_refused(files, content, complaint):
    with pytest.raises(TripsealError, match=complaint):
        files.read(content)


def test_an_oversized_file_is_refused_unread(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(3 << 30)
    with pytest.raises(TripsealError, match="limit of 2 GiB"):
        next(read_table(tmp_path / "big.csv", CHARGES, ZoneInfo("UTC"), ReadOptions(), print))


def test_progress_counts_rows(tmp_path):
    (tmp_path / "long.csv").write_text(HEADER + LINE * 5001)
    counts = []
    list(read_table(tmp_path / "long.csv", CHARGES, ZoneInfo("UTC"), ReadOptions(), print, counts.append))
    assert counts == [5000, 5001]


def test_geojson_reads_as_wkt_does(files):
    feature = {"type": "Feature", "properties": {"Name": 7, "factor": 1.234}, "geometry": TRIANGLE}
    place = Place(name="7", geometry="POLYGON ((0 0, 1 0, 1 1, 0 0))", factor=1.234)
    assert files.read(json.dumps({"type": "FeatureCollection", "features": [feature]}), PLACES) == [place]
    assert files.read(json.dumps(TRIANGLE), PLACES, constants={"name": "7", "factor": "1.234"}) == [place]
    assert files.read("name;geometry;factor\n7;POLYGON((0 0,1 0,1 1,0 0));1,2340", PLACES) == [place]


def test_an_outline_that_crosses_itself_is_refused(files):
    [problem] = files.problems("name;geometry\na;POLYGON ((0 0, 1 1, 1 0, 0 1, 0 0))", PLACES)
    assert "Self-intersection" in problem.message


def test_endlessly_nested_json_is_refused(files):
    with pytest.raises(TripsealError, match="not GeoJSON"):
        files.read('{"type": "Polygon", "coordinates": ' + "[" * 100_000, PLACES)


@pytest.mark.parametrize("table", [*TABLES, SUNDRIES], ids=lambda table: table.name)
def test_a_template_reads_as_no_rows(files, table):
    assert files.read(template(table), table) == []
    assert files.warnings == []


def test_a_filled_template_reads_in_the_units_that_it_shows(files):
    assert "energy_kwh (kWh)" in template(CHARGES)
    assert files.read(template(CHARGES) + LINE, CHARGES) == [ROW]


@pytest.mark.parametrize("name", ["server_energy.csv", "Server Energy.CSV.xlsx", "server-energy (2).tsv"])
def test_the_table_is_named_by_the_stem(name):
    assert table_name(Path("in") / name) == "server_energy"


PIECES = [
    *',,,;\t"\n\n.-/: +eE%#={}[]()\0²٣',
    "0",
    "1",
    "13",
    "2026",
    "9" * 30,
    "jan",
    "LINESTRING (",
    "1:30",
]
SOUP = st.lists(st.sampled_from(PIECES), max_size=12).map("".join)
ONE_CELL = st.builds(
    'name,{}\na,"{}"'.format, st.sampled_from([field.name for field in SUNDRIES.fields]), SOUP
)
STARTS = st.sampled_from([b"", b"\xff\xfe", b"PK\x03\x04", b'{"type":', template(SUNDRIES).encode()])


@seed(1)
@settings(max_examples=400, deadline=None, database=None, suppress_health_check=list(HealthCheck))
@given(ONE_CELL | st.builds(bytes.__add__, STARTS, st.binary() | SOUP.map(str.encode)))
def test_any_bytes_give_rows_or_our_own_error(files, content):
    try:
        shown = "".join(row.name for row in files.read(content))
    except TripsealError as error:
        shown = str(error)
    assert "\0" not in shown
