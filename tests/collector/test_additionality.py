import json

import pytest

from tests.collector.running import run_tripseal

# The 2012 American Community Survey's figures for the New York metro area, as VM0028 §7 uses them.
NEW_YORK_PCT = """mode,share (%)
alone,49.81\ntransit,31.05\nCarpooled,6.74\nwalk,6.11\nhome,4.13\nother,0.9\ntaxi,0.63\nbike,0.57\nmoto,0.06
"""
NEW_YORK_COUNTS = """Mode;Estimate
Total:;8,822,701\nBy car:;4,989,077\nalone;4,394,811\nCarpooled:;594,266\ncarpool of 2;440,494
carpool of 3;82,577\ncarpool of 4;71,195\ntransit;2,739,141\nwalk;538,986\nother;191,038\nhome;364,459
"""


@pytest.fixture
def run(tmp_path):
    def run(command, content, *flags, exit_code=0):
        (tmp_path / "in.csv").write_text(content)
        return run_tripseal("additionality", command, tmp_path / "in.csv", *flags, exit_code=exit_code)

    return run


def test_new_york_gives_3546_and_carpooling_is_not_dominant(run):
    [area] = json.loads(run("dominance", NEW_YORK_PCT, "--json").stdout)["areas"]
    assert (round(area["hhi"]), area["common_practice"]) == (3546, False)
    assert "3,546" in (text := run("dominance", NEW_YORK_PCT).stdout)
    assert "not dominant" in text


def test_a_census_table_is_read_without_its_subtotals(run):
    [area] = json.loads(run("dominance", NEW_YORK_COUNTS, "--json").stdout)["areas"]
    assert area["carpool_pct"] == pytest.approx(100 * 594_266 / 8_822_701)


def test_a_count_that_may_be_a_subtotal_is_kept_with_a_warning(run):
    result = run("dominance", "mode,count\ncarpool,50\nalone,30\nbus,20\n", "--json")
    [area] = json.loads(result.stdout)["areas"]
    assert (area["hhi"], area["common_practice"]) == (3800, True)
    assert "subtotal" in result.stderr


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("mode,count\n", "no rows"),
        ("mode,count\ncarpool,0\n", "No commuter"),
        ("mode,count,share_pct\ncarpool,5,\nbus,,50\n", "mixes shares and counts"),
        ("mode,people\ncarpool,5\n", "--column"),
    ],
)
def test_modes_that_cannot_be_tested_are_explained(run, content, complaint):
    assert complaint in run("dominance", content, exit_code=1).stderr


@pytest.mark.parametrize(("similar", "common"), [(29, False), (30, True)])
def test_a_market_share_of_exactly_a_tenth_is_common_practice(similar, common):
    call = ("additionality", "market-share", "--similar", similar, "--all", 300)
    result = json.loads(run_tripseal(*call, "--json").stdout)
    assert (result["F"], result["common_practice"]) == (similar / 300, common)
    assert ("not common practice" in run_tripseal(*call).stdout) != common


def test_more_similar_vehicles_than_vehicles_is_refused():
    result = run_tripseal("additionality", "market-share", "--similar", 2, "--all", 1, exit_code=1)
    assert "cannot be larger" in result.stderr


def test_cash_flows_are_read_as_a_spreadsheet_saves_them(run):
    content = "Plan\nYear;CAPEX (EUR);Revenues (EUR)\n2026;1.000,00 €;\n2027;-;1.050,00 €\n"
    result = json.loads(run("investment", content, "--benchmark", 10, "--json").stdout)
    assert (result["without_credits"]["irr_pct"], result["outcome"]) == ([5], "not_robust")
    assert "55 (16.67%) *" in run("investment", content, "--benchmark", 10).stdout


def test_money_in_two_units_is_refused(run):
    assert "one unit" in run("investment", "year,capex (kUSD),opex (USD)\n0,1,1\n", exit_code=1).stderr


def test_an_ignored_column_is_named_in_the_result(run):
    result = json.loads(run("investment", "year,capex,fares\n0,1,5\n", "--json").stdout)
    assert "fares" in result["warnings"][0]
