import json
from dataclasses import replace

import pytest

from tests.collector.running import run_tripseal
from tripseal_calc.framework.methodology import Worksheet
from tripseal_calc.framework.results import ResultTable
from tripseal_calc.methodologies import methodologies


def forecast(inputs, year):
    return [
        ResultTable("Forecast", ("Project", "Year", "Note"), [(inputs.project.name, year, "=1+1")]),
        ResultTable("Second", ("A",), []),
    ]


@pytest.fixture
def worksheet(tmp_path, monkeypatch):
    sheets = (Worksheet("forecast", "What is to come", forecast),)
    monkeypatch.setitem(methodologies(), "vm0028", replace(methodologies()["vm0028"], worksheets=sheets))
    run_tripseal("init", tmp_path / "c")
    run_tripseal("-C", tmp_path / "c", "add-project", "p", "--methodology", "vm0028")
    return lambda *words, **kw: run_tripseal("-C", tmp_path / "c", "worksheet", "p", *words, **kw)


def test_without_a_name_the_worksheets_are_listed(worksheet):
    assert "forecast  What is to come" in worksheet().stdout


def test_a_worksheet_is_written_in_each_format(worksheet, tmp_path):
    call = ("forecast", "--year", 2027)
    assert "Second" in worksheet(*call).stdout
    assert json.loads(worksheet(*call, "--format", "json").stdout)["tables"][0]["rows"] == [
        ["p", 2027, "=1+1"]
    ]
    worksheet(*call, "-o", tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text() == "Project,Year,Note\np,2027,'=1+1\n"


def test_an_unknown_worksheet_is_answered_with_those_there_are(worksheet):
    assert "It has forecast" in worksheet("other", "--year", 2027, exit_code=1).stderr


def test_a_worksheet_needs_a_year(worksheet):
    assert "--year" in worksheet("forecast", exit_code=2).stderr
