"""Every item of every example, against the CSV report."""

import json
import re

import pytest

from tests.calc.calculator import calculate
from tests.collector.examples import Examples
from tripseal_calc.methodologies import methodologies

FIGURES = ("distance_km", "baseline_tco2", "project_tco2")


@pytest.fixture(scope="module", params=sorted(methodologies()))
def explained(request, tmp_path_factory):
    home = Examples(tmp_path_factory.mktemp("explain"), p=request.param)
    return [
        (
            row,
            json.loads(home.run("explain", "p", name, "--json").stdout),
            home.run("explain", "p", name).stdout,
        )
        for name, row in home.items("p").items()
    ]


def equations(explanation, *sections):
    return [step["equation"] for name in sections for step in explanation[name] if "equation" in step]


def last(explanation, section, *symbols):
    results = [each["result"] for each in equations(explanation, section)]
    return next((each["value"] for each in reversed(results) if each["symbol"] in symbols), 0.0)


def tonnes(explanation, section):
    baseline = last(explanation, section, "BE", "BE_t", "BE_i", "BL")
    return baseline, last(explanation, section, "PE", "PE_t", "PE_i")


def test_the_last_figures_are_the_reports(explained):
    for row, explanation, text in explained:
        assert [explanation["outcome"][name] for name in FIGURES] == [float(row[name]) for name in FIGURES]
        assert tonnes(explanation, "steps") == (float(row["baseline_tco2"]), float(row["project_tco2"]))
        printed = re.findall(r"(−?[\d.]+) (tCO₂|km)", text.splitlines()[-1])[-1]
        earned = float(row["baseline_tco2"]) - float(row["project_tco2"])
        expected = float(row["distance_km"]) if printed[1] == "km" else earned
        assert float(printed[0].replace("−", "-")) == pytest.approx(expected, rel=1e-6)


def test_an_exclusions_cost_is_worked_out(explained):
    for row, explanation, _ in explained:
        if row["forgone_tco2"] and "planned_km" in row:
            [step] = explanation["forgone_steps"]
            product = re.search(r"that is (.*) =", step["words"])[1]
            assert calculate(product, ["km", "tCO₂"]) == pytest.approx(float(row["forgone_tco2"]), rel=1e-5)
        elif row["forgone_tco2"] and row["credited"] == "0":
            baseline, project = tonnes(explanation, "forgone_steps")
            assert baseline - project == pytest.approx(float(row["forgone_tco2"]))


def test_every_reason_is_a_verdict_with_a_remedy(explained):
    assert any(row["reasons"] for row, *_ in explained)
    for row, explanation, text in explained:
        verdicts = {step.get("reason") for step in explanation["steps"]} - {None}
        assert verdicts == set(row["reasons"].split()) == {each["code"] for each in explanation["reasons"]}
        assert text.count("Remedy: ") == len(verdicts)


def test_every_equation_names_its_symbols_and_a_calculator_agrees(explained):
    for _, explanation, _ in explained:
        for each in equations(explanation, "steps", "forgone_steps", "factor_steps", "year_steps"):
            assert all(given["symbol"] in each["formula"].partition(" = ")[2] for given in each["inputs"])
            if ", over the lowest" not in each["formula"]:
                keyed = calculate(each["stages"][-1], [given["unit"] for given in each["inputs"]])
                assert keyed == pytest.approx(each["result"]["value"], rel=1e-4), each


def test_every_item_rests_on_rows_that_are_found_in_the_log(explained):
    for _, explanation, _ in explained:
        assert explanation["rows"]
        assert all(row["current"]["file"].startswith(row["table"]) for row in explanation["rows"])


@pytest.mark.parametrize("name", sorted(methodologies()))
def test_every_reason_that_can_be_given_has_a_remedy(name):
    assert {reason.code for reason in methodologies()[name].reasons} <= methodologies()[name].remedies.keys()
