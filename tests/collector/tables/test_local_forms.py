"""Whole files, as offices in the methodologies' countries save them."""

from datetime import UTC, datetime

import pytest

from tripseal_collector.tables.geometry import read_geometry

from .shapes import CHARGES


@pytest.mark.parametrize(
    ("written", "plain"),
    [
        ("120,15 30,25, 120,2 30", "120.15 30.25, 120.2 30"),
        ("-74 4,6;-74,1 4,75", "-74 4.6, -74.1 4.75"),
        ("1\xa02,\xa03\xa04", "1 2, 3 4"),
        ("1 2,3 4", "1 2, 3 4"),
        ("1 2,3 4, 5 6", "1 2, 3 4, 5 6"),
    ],
)
def test_decimal_commas_in_wkt_are_told_from_separators(written, plain):
    assert read_geometry("line", f"LINESTRING ({written})") == f"LINESTRING ({plain})"


def test_chinese_that_is_no_thai_spelling_is_read_outside_china(files):
    [row] = files.read("name\n嘉兴有轨电车\n".encode("gb18030"))
    assert row.name == "嘉兴有轨电车"


def test_a_thai_file_with_buddhist_years(files):
    content = "รายงานการชาร์จ\ncharge,vehicle,time,energy_kwh\n1,1กข 234 น้ำเกาะ,5/3/2569 07:00,9.5\n"
    [row] = files.read(content.encode("cp874"), CHARGES, "Asia/Bangkok")
    assert (row.vehicle, row.time) == ("1กข 234 น้ำเกาะ", datetime(2026, 3, 5, tzinfo=UTC))


def test_dates_whose_days_are_all_up_to_12_need_the_flag(files):
    content = "charge;vehicle;time;energy_kwh\n1;Bogotá;03/04/2026;9,5\n2;a;12/04/2026;1\n".encode("cp1252")
    [problem] = files.problems(content, CHARGES, "America/Bogota")
    assert "--dates dmy" in problem.message
    first, _ = files.read(content, CHARGES, "America/Bogota", date_order="dmy")
    assert (first.vehicle, first.time.month, first.energy_kwh) == ("Bogotá", 4, 9.5)


def test_decimal_commas_in_a_list(files):
    [row] = files.read("name;links;speeds_kmh\na;x y z;48,5 49 50,25\n")
    assert row.speeds_kmh == (48.5, 49, 50.25)
