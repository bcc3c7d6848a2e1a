import io
import zipfile
from datetime import UTC, date, datetime, time

import openpyxl
import pytest

from tripseal_protocol.errors import TripsealError


def workbook(formats=(), **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for cell, shown in formats:
            sheet[cell].number_format = shown
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def repacked(content, old, new):
    saved = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(content)) as source,
        zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as copy,
    ):
        for name in source.namelist():
            copy.writestr(name, source.read(name).replace(old, new))
    return saved.getvalue()


def test_typed_cells_keep_their_values(files):
    rows = [["Fleet"], [], ["Name", "Day", "Distance (km)", "Share"], [7, date(2026, 2, 1), 1.234, 0.25]]
    [row] = files.read(workbook([("A4", "000"), ("D4", "0%")], Data=rows), decimal=",")
    assert (row.name, row.day, row.distance_km, row.share) == ("007", date(2026, 2, 1), 1.234, 0.25)


def test_a_date_cell_joins_a_time_cell(files):
    content = workbook(Data=[["name", "On", "At"], ["a", date(2026, 2, 1), time(9, 30)]])
    assert files.read(content, columns={"time": "On+At"})[0].time == datetime(2026, 2, 1, 14, 30, tzinfo=UTC)


def test_a_formula_gives_its_saved_result_and_is_refused_without_one(files):
    content = workbook(Data=[["name", "count"], ["a", "=1+2"]])
    assert "no saved result" in files.problems(content)[0].message
    assert files.read(repacked(content, b"</f><v />", b"</f><v>3</v>"))[0].count == 3


def test_the_sheet_is_the_one_named_or_the_only_one_that_fits(files):
    assert files.read(workbook(Notes=[["Read me"]], Data=[["name"], ["a"]]))[0].name == "a"
    assert files.read(workbook(Data=[["name"], ["a"]], Sundries=[["name"], ["b"]]))[0].name == "b"


def test_two_sheets_that_fit_need_the_flag(files):
    content = workbook(March=[["name"], ["a"]], April=[["name"], ["b"]])
    for sheet in (None, "May"):
        with pytest.raises(TripsealError, match="--sheet"):
            files.read(content, sheet=sheet)
    assert files.read(content, sheet="april")[0].name == "b"


def test_an_over_compressed_workbook_is_refused(files):
    content = repacked(workbook(Data=[["name"]]), b"<sheetData>", b"<sheetData>" + b" " * 20_000_000)
    with pytest.raises(TripsealError, match="beyond the limits"):
        files.read(content)


def test_a_damaged_workbook_is_refused(files):
    with pytest.raises(TripsealError, match="damaged"):
        files.read(repacked(workbook(Data=[["name"], ["a"]]), b"</row>", b"</rho>"))
