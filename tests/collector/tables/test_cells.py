from datetime import UTC, date, datetime

import pytest

from tripseal_collector.tables.problems import BadTable

AFTERNOON = datetime(2026, 3, 31, 18, 30, tzinfo=UTC)
SPELLINGS = {
    ("time", AFTERNOON): "2026-03-31T18:30:00Z|2026-03-31 14:30|31/03/2026 14:30:00|3/31/2026 2:30 PM"
    "|31/3/2569 14:30 น.|46112.6041666667|1774981800|1774981800000|2026/4/1 01:30 +0700|20260331T183000Z"
    "|Tue, 31 Mar 2026 18:30:00 GMT|2026年3月31日 下午2:30|31/03/2026 2:30:00 p. m."
    "|2569-03-31T14:30:00-04:00",
    ("day", date(2024, 2, 29)): "2024-02-29|29.2.2024|29/02/2567|45351|February 29th, 2024|29-Feb-24"
    "|20240229|29 ก.พ. 2567|๒๙ กุมภาพันธ์ พ.ศ. ๒๕๖๗|29 de febrero de 2024|2024-02-29 00:00:00",
    (
        "month",
        "2026-01",
    ): "2026-01|2026/1|01/2026|Jan-26|January 2026|2026-01-01|46023|202601|2569-01|2026年1月",
    ("distance_km", 1234.5): "1234.5|1234,5|1,234.5|1.234,5|1 234,5|1'234.5|1.2345E3| +1234.50 |1234.5 km",
    ("distance_km", -7.5): "−7,5|(7.5)|7.5-",
    ("count", 60414): "60414.0|60,414|60.414",
    ("year", 2026): "2026.0|2569",
    ("share", 0.25): "25%|.25|0,250",
    ("minutes", "none"): "none|None",
    ("minutes", None): "|N/A|-",
    ("kind", "PEV"): "pev| PEV",
    ("links", ("a-1", "b")): "a-1 b|a-1,  b",
    ("path", "LINESTRING (1.5 2, 3 4)"): "linestring(1.50 2,3 4)|LINESTRING Z (1.5 2 9, 3 4 9)",
}


@pytest.mark.parametrize(
    ("column", "text", "value"),
    [(column, text, value) for (column, value), texts in SPELLINGS.items() for text in texts.split("|")],
)
def test_each_spelling_gives_the_same_value(files, column, text, value):
    assert files.cell(column, text) == value


@pytest.mark.parametrize(
    ("column", "text", "complaint"),
    [
        ("time", "2026-03-08 02:30", "never happened.*--zone"),
        ("time", "2026-11-01 01:30", "happened twice.*--fold"),
        ("time", "2026-03-31 14:30 CST", "not a date"),
        ("time", "14:30", r"Date\+Time"),
        ("day", "31/02/2026", "not a date"),
        ("day", "01/02/2026", "--dates dmy"),
        ("month", "2026-13", "not a month"),
        ("distance_km", "1,234", "--decimal"),
        ("distance_km", "12 mi", "not a number"),
        ("distance_km", "inf", "not a number"),
        ("distance_km", "1e999", "within"),
        ("distance_km", "#DIV/0!", "spreadsheet's error"),
        ("count", "1.5", "whole number"),
        ("share", "1.5", "at most 1"),
        ("share", "-0.5", "at least 0"),
        ("volume_m3", "0", "above 0"),
        ("kind", "bus", "one of FFV, PEV"),
        ("links", "a\0b", "control character"),
        ("links", "x" * 1001, "limit of 1,000"),
        ("links", "1.23457E+11", "rounded"),
        ("path", "POINT (1 2)", "needs a LineString"),
        ("path", "LINESTRING (30 120, 31 121)", "longitude then latitude"),
        ("path", "LINESTRING (30", "not a LineString"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_cell_is_explained(files, column, text, complaint):
    with pytest.raises(BadTable, match=f"table.csv, line 2, column {column}: .*{complaint}"):
        files.cell(column, text)


@pytest.mark.parametrize(
    ("options", "hour"), [({"fold": "first"}, 5), ({"fold": "second"}, 6), ({"zone": "UTC"}, 1)]
)
def test_flags_settle_the_repeated_hour(files, options, hour):
    assert files.cell("time", "2026-11-01 01:30", **options) == datetime(2026, 11, 1, hour, 30, tzinfo=UTC)


def test_a_header_may_say_that_times_are_utc(files):
    assert files.read("name,Time (UTC)\na,2026-03-31 18:30\n")[0].time == AFTERNOON


@pytest.mark.parametrize(("later", "month"), [("13/02/2026", 2), ("02/13/2026", 1)])
def test_a_later_date_settles_the_order(files, later, month):
    assert files.read(f"name,day\na,01/02/2026\nb,{later}\n")[0].day.month == month


def test_dates_in_both_orders_settle_nothing(files):
    [problem] = files.problems("name,day\na,13/02/2026\nb,02/13/2026\nc,01/02/2026\nd,01/03/2026\n")
    assert "both orders" in problem.message


def test_the_flag_settles_the_order(files):
    assert files.cell("day", "01/02/2026", date_order="mdy") == date(2026, 1, 2)


def test_a_short_year_in_thailand_is_buddhist(files):
    assert files.cell("day", "31/3/69", project_zone="Asia/Bangkok") == date(2026, 3, 31)
    assert "69 is read as 2026" in files.warnings[0]


@pytest.mark.parametrize(
    ("later", "value"), [("0,5;", 1234), ("0.5;", 1.234), (";0,5", 1234), ("0.5;0,5", 1.234)]
)
def test_the_column_or_else_the_file_settles_the_decimal_mark(files, later, value):
    assert files.read(f"name;distance_km;share\na;1.234;\nb;{later}\n")[0].distance_km == value


def test_a_lone_point_among_semicolons_needs_the_flag(files):
    content = "name;distance_km\na;1.234\n"
    assert "--decimal" in files.problems(content)[0].message
    assert files.read(content, decimal=",")[0].distance_km == 1234
    assert files.read(content.replace(";", ","))[0].distance_km == 1.234


def test_names_survive_a_spreadsheet(files):
    rows = files.read('name\n12.0\n007\n="008"\nNA\n1.5\n"two\nlines"\n')
    assert [row.name for row in rows] == ["12", "007", "008", "NA", "1.5", "two lines"]


def test_numbered_columns_may_end_early_but_have_no_gap(files):
    assert files.read("name,Days 2,days_1,days_3\na,2,1,\n")[0].days == (1, 2)
    assert "days_1 is blank" in files.problems("name,days_1,days_2\na,,2\n")[0].message
    assert "no column days_2" in files.problems("name,days_1,days_3\na,1,2\n")[0].message
