import pytest

from tripseal_calc.additionality.cash_flows import CashFlow, internal_rates_pct, net_present_value
from tripseal_calc.additionality.investment import analyse
from tripseal_calc.framework.project import MissingInput


def invest(revenue, scenario="project", capex=100, **later):
    """Spend now, and be paid a year later."""
    return [
        CashFlow(scenario=scenario, year=0, capex=capex),
        CashFlow(scenario=scenario, year=1, revenue=revenue, **later),
    ]


def test_the_first_year_is_not_discounted():
    assert net_present_value([-100, 110, 121], 10) == pytest.approx(100)


@pytest.mark.parametrize(
    ("flows", "rates_pct"),
    [
        ([-100, 110], [10]),
        ([0, -100, 0, 81, 0], [-10]),
        ([-100, 230, -132], [10, 20]),
        ([-100, 220, -121], [10]),
        ([-100, -10], []),
        ([-100, 200, -150], []),
        ([0, 0], []),
        ([-1e12, *[5e10] * 98, 1.05e12], [5]),
    ],
)
def test_every_irr_is_found_and_none_invented(flows, rates_pct):
    assert internal_rates_pct(flows) == pytest.approx(rates_pct, abs=1e-4)


@pytest.mark.parametrize(
    ("revenue", "credit_revenue", "outcome"),
    [
        (80, 40, "supported"),
        (80, 10, "credits_insufficient"),
        (105, 40, "not_robust"),
        (110, 40, "not_supported"),  # exactly the benchmark
    ],
)
def test_benchmark_outcomes(revenue, credit_revenue, outcome):
    analysis = analyse(invest(revenue, credit_revenue=credit_revenue), [10], [10])
    assert (analysis.method, analysis.outcome) == ("benchmark", outcome)
    assert analysis.without_credits.irr_pct == pytest.approx([revenue - 100])
    assert analysis.with_credits.irr_pct == pytest.approx([revenue + credit_revenue - 100])


def test_the_lowest_benchmark_counts():
    assert analyse(invest(110), [40, 5], [10]).outcome == "not_supported"


def test_break_even_values():
    analysis = analyse(invest(99, opex=11, reductions_tco2=2), [10], [10])
    changes = {each.parameter: each.break_even_change_pct for each in analysis.sensitivity}
    assert changes == {"capex": pytest.approx(-20), "opex": None, "revenue": pytest.approx(200 / 9)}
    assert analysis.break_even_price_per_tco2 == pytest.approx(11)


def test_costs_alone_need_no_benchmark():
    analysis = analyse(invest(0, opex=5), [], [10])
    assert (analysis.method, analysis.outcome) == ("simple_cost", "supported")
    assert analysis.scenarios[0].net_cost == 105


def test_simple_cost_fails_when_no_alternative_is_cheaper():
    assert analyse(invest(0) + invest(0, "diesel", 150), [], [10]).outcome == "not_supported"


def test_simple_cost_fails_when_public_funding_fills_the_gap():
    assert analyse(invest(0, public_funding=100), [], [10]).outcome == "not_supported"


def test_a_profitable_project_is_compared_with_its_best_alternative():
    analysis = analyse(invest(121) + invest(110, "a") + invest(220, "b"), [10], [10])
    assert (analysis.method, analysis.compared_with, analysis.outcome) == ("comparison", "b", "supported")
    assert analysis.without_credits.npv == pytest.approx(-90)
    assert "b: revenue" in [each.parameter for each in analysis.sensitivity]


def test_several_irrs_are_said_to_decide_nothing():
    analysis = analyse([*invest(230), CashFlow(year=2, opex=132)], [15], [10])
    assert analysis.outcome == "not_supported"
    assert any("several IRRs" in note for note in analysis.notes)


@pytest.mark.parametrize(
    ("rows", "complaint"),
    [
        (invest(50), "Give --benchmark"),
        ([], "has no costs"),
        (invest(0, "diesel"), "has no costs"),
        ([*invest(0), CashFlow(year=3)], "no row for year 2"),
        ([*invest(0), CashFlow(scenario="Project", year=1, opex=1)], "two rows"),
        ([CashFlow(year=year, opex=1) for year in range(101)], "limits"),
    ],
)
def test_a_table_that_cannot_be_analysed_is_explained(rows, complaint):
    with pytest.raises(MissingInput, match=complaint):
        analyse(rows, [], [10])
