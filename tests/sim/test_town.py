import io
import random
from datetime import date

import openpyxl
import pytest

from tests.collector.running import run_tripseal
from tripseal_calc.methodologies import methodologies
from tripseal_collector.home import Collector
from tripseal_collector.reports.assess import assess_year
from tripseal_sim.demo.office import Office
from tripseal_sim.demo.scenario import NOTICE, plan
from tripseal_sim.demo.town.layout import Town, node
from tripseal_sim.demo.town.populate import populate
from tripseal_sim.demo.town.project import year_so_far

YEAR = 2023  # its first day is a Sunday


@pytest.fixture(scope="module")
def on_2_january(tmp_path_factory):
    scratch, today = tmp_path_factory.mktemp("town"), date(YEAR, 1, 2)
    Office(scratch / "collector", None).create(plan(today), scratch)
    populate(scratch / "collector", today)
    return scratch / "collector"


def test_one_day_is_enough_for_every_project_to_earn_and_to_lose(on_2_january):
    with Collector(on_2_january) as collector, collector.ledger() as ledger:
        reports = [assess_year(ledger, name, YEAR) for name in ledger.projects]
    assert len(reports) == len(methodologies())
    for report in reports:
        assert report.assessment.reductions_tco2 > 0
        assert sum(tally.reason.effect == "excludes" for tally in report.reason_tallies) >= 2
        assert not report.unsourced_parameters
        assert any(condition.shown_by for condition in report.conditions)


@pytest.mark.parametrize("form", ["text", "json", "csv", "html", "xlsx"])
def test_every_form_of_report_says_that_it_is_simulated(on_2_january, form):
    result = run_tripseal("-C", on_2_january, "report", "gas-taxis", "--year", YEAR, "--format", form)
    if form == "xlsx":
        assert ("Notice", NOTICE) in openpyxl.load_workbook(io.BytesIO(result.stdout_bytes))["Summary"].values
    else:
        assert NOTICE in result.stdout


def test_on_1_january_the_town_runs_through_the_year_before():
    days = year_so_far(date(2025, 1, 1))
    assert (days[0], days[-1], len(days)) == (date(2024, 1, 1), date(2024, 12, 31), 366)


def test_a_seed_gives_one_town_whose_every_junction_can_be_reached():
    town = Town(random.Random(1))
    assert town.links == Town(random.Random(1)).links
    assert all(town.streets.path(node((0, 0)), node(cell)) for cell in town.cells if cell != (0, 0))
