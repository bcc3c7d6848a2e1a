"""An investment analysis, in tables and words."""

from collections.abc import Iterator, Sequence

from tripseal_calc.additionality.investment import Analysis
from tripseal_calc.framework.results import ResultTable

METHODS = {"simple_cost": "Simple cost", "benchmark": "Benchmark", "comparison": "Investment comparison"}
OUTCOMES = {
    "supported": "Supports additionality: without credits the project is unattractive in every case tried.",
    "not_robust": "Does not support additionality: a variation marked * makes the project attractive.",
    "credits_insufficient": "Inconclusive: the project is unattractive without credits, and with them too.",
    "not_supported": "Does not support additionality: the project is attractive without credits.",
}


def investment_tables(analysis: Analysis) -> Iterator[ResultTable]:
    rate = "undiscounted" if analysis.benchmark_pct is None else f"at {analysis.benchmark_pct:g}% a year"
    yield ResultTable(
        f"{METHODS[analysis.method]} analysis over {analysis.years} years, {rate}",
        ("Scenario", "Net cost, undiscounted", "NPV without credits"),
        [(each.name, each.net_cost, each.npv) for each in analysis.scenarios],
    )
    cases = {"Without credits": analysis.without_credits, "With credits": analysis.with_credits}
    yield ResultTable(
        f"The project, less {analysis.compared_with}" if analysis.compared_with else "The project",
        ("", "NPV", "IRR"),
        [(name, case.npv, _rates(case.irr_pct)) for name, case in cases.items() if case],
    )
    changes = [f"{case.change_pct:+g}%" for case in analysis.sensitivity[0].variations]
    rows = [
        (
            each.parameter,
            *(f"{c.npv:,.0f} ({_rates(c.irr_pct)}){' *' * c.attractive}" for c in each.variations),
            "never" if each.break_even_change_pct is None else f"{each.break_even_change_pct:+,.1f}%",
        )
        for each in analysis.sensitivity
    ]
    yield ResultTable("Sensitivity without credits: NPV (IRR)", ("Varied", *changes, "Breaks even at"), rows)


def investment_findings(analysis: Analysis) -> Iterator[str]:
    if analysis.break_even_price_per_tco2 is not None:
        yield f"It breaks even if credits sell at {analysis.break_even_price_per_tco2:,.2f} per tCO₂."
    yield from analysis.notes
    yield OUTCOMES[analysis.outcome]


def _rates(rates_pct: Sequence[float]) -> str:
    return " or ".join(f"{rate:,.2f}%" for rate in rates_pct) or "none"
