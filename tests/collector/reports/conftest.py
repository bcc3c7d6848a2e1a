import io

import openpyxl
import pytest

from tests.collector.examples import Examples
from tripseal_calc.methodologies import methodologies


@pytest.fixture(scope="session")
def examples(tmp_path_factory):
    """Each methodology's example, as a project of that name. Tests only read it."""
    return Examples(tmp_path_factory.mktemp("examples"), **{name: name for name in methodologies()})


def written(home, project, form, *flags, year=2026):
    return home.run("report", project, "--year", year, "--format", form, *flags).stdout_bytes


def workbook(home, project, *flags, year=2026):
    return openpyxl.load_workbook(io.BytesIO(written(home, project, "xlsx", *flags, year=year)))


def rows(book, sheet):
    """By their first cell, or by their record, since fills may share a receipt."""
    headers, *body = book[sheet].values
    name = headers.index("record") if "record" in headers else 0
    return {row[name]: dict(zip(headers, row, strict=True)) for row in body}
