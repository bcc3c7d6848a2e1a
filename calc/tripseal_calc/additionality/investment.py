"""Simple cost, benchmark and comparison analysis: the route methodology's §9.3.1 and BCR0006's step 2.

The NPV decides, since it is defined for any series. Where an outlay is followed by returns, an NPV below zero
at the benchmark is the same as an IRR below the benchmark.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from math import fsum
from typing import Literal

from msgspec import Struct

from tripseal_calc.framework.project import MissingInput
from tripseal_calc.framework.thresholds import at_least

from .cash_flows import PROJECT, SIGNS, CashFlow, internal_rates_pct, net_present_value

MOST_YEARS = 100
MOST_SCENARIOS = 100
ROUTE_LEAST_YEARS = 10  # ¶29
Series = Mapping[str, Sequence[float]]  # by what is spent or earned; costs are negative
Outcome = Literal["supported", "not_robust", "credits_insufficient", "not_supported"]


class Indicators(Struct):
    npv: float
    irr_pct: list[float]


class Scenario(Struct):
    name: str
    net_cost: float  # undiscounted, without credits
    npv: float


class Variation(Struct):
    change_pct: float
    npv: float
    irr_pct: list[float]
    attractive: bool


class Sensitivity(Struct):
    parameter: str
    variations: list[Variation]
    break_even_change_pct: float | None  # None where not even its removal would do


class Analysis(Struct):
    method: Literal["simple_cost", "benchmark", "comparison"]
    outcome: Outcome
    years: int
    benchmark_pct: float | None
    scenarios: list[Scenario]
    compared_with: str | None  # the best alternative; the indicators are of the difference from it
    without_credits: Indicators
    with_credits: Indicators | None
    sensitivity: list[Sensitivity]
    break_even_price_per_tco2: float | None
    notes: list[str]


def analyse(
    rows: Iterable[CashFlow], benchmarks_pct: Sequence[float], variations_pct: Sequence[float]
) -> Analysis:
    scenarios = _by_scenario(rows)
    own = scenarios[PROJECT]
    simple = not any(row.revenue or row.savings for years in scenarios.values() for row in years)
    if not simple and not benchmarks_pct:
        raise MissingInput(
            "There are revenues or savings, so a simple cost analysis does not apply. "
            "Give --benchmark, the return required, in percent a year."
        )
    benchmark_pct = min(benchmarks_pct, default=None)  # ¶30 (b)(iii): the more conservative
    rate_pct = benchmark_pct or 0.0
    totals = {name: _sum(_series(years)) for name, years in scenarios.items()}
    values = {name: net_present_value(flows, rate_pct) for name, flows in totals.items()}
    rival = max((name for name in scenarios if name != PROJECT), key=values.__getitem__, default=None)
    series = _series(own)
    if rival:
        series |= {f"{rival}: {k}": [-flow for flow in v] for k, v in _series(scenarios[rival]).items()}
    credited = {**series, "credit_revenue": [row.credit_revenue for row in own]}
    has_credits = any(credited["credit_revenue"])
    changes_pct = sorted({sign * change for change in variations_pct for sign in (-1, 1)})
    sensitivity = list(_sensitivity(series, rate_pct, changes_pct))
    outcome: Outcome = "supported"
    if _attractive(series, rate_pct):
        outcome = "not_supported"
    elif any(case.attractive for each in sensitivity for case in each.variations):
        outcome = "not_robust"
    elif has_credits and not simple and not _attractive(credited, rate_pct):
        outcome = "credits_insufficient"
    without = _indicators(series, rate_pct)
    tonnes = net_present_value([row.reductions_tco2 for row in own], rate_pct)
    return Analysis(
        method="simple_cost" if simple else "comparison" if rival else "benchmark",
        outcome=outcome,
        years=len(own),
        benchmark_pct=benchmark_pct,
        scenarios=[Scenario(name, -fsum(totals[name]), values[name]) for name in scenarios],
        compared_with=rival,
        without_credits=without,
        with_credits=_indicators(credited, rate_pct) if has_credits else None,
        sensitivity=sensitivity,
        break_even_price_per_tco2=-without.npv / tonnes if tonnes and without.npv < 0 else None,
        notes=list(_notes(own, without, simple)),
    )


def _by_scenario(rows: Iterable[CashFlow]) -> dict[str, list[CashFlow]]:
    found: dict[str, dict[int, CashFlow]] = defaultdict(dict)
    for row in rows:
        name = PROJECT if row.scenario.casefold() == PROJECT else row.scenario
        if found[name].setdefault(row.year, row) != row:
            raise MissingInput(f"{name} has two rows for year {row.year}. Keep one.")
        if len(found) > MOST_SCENARIOS or len(found[name]) > MOST_YEARS:
            raise MissingInput(
                f"The limits are {MOST_SCENARIOS} scenarios of {MOST_YEARS} years. Give fewer."
            )
    if not any(row.capex or row.opex for row in found[PROJECT].values()):
        raise MissingInput(f"The scenario {PROJECT!r} has no costs. Give it rows with capex or opex.")
    years = range(min(map(min, found.values())), max(map(max, found.values())) + 1)
    for name, own in found.items():
        if absent := [year for year in years if year not in own]:
            raise MissingInput(f"{name} has no row for year {absent[0]}. Add one, with 0 if nothing flows.")
    return {name: [own[year] for year in years] for name, own in found.items()}


def _series(years: Sequence[CashFlow]) -> dict[str, list[float]]:
    return {name: [sign * getattr(row, name) for row in years] for name, sign in SIGNS.items()}


def _sum(series: Series) -> list[float]:
    return [fsum(year) for year in zip(*series.values(), strict=True)]


def _indicators(series: Series, rate_pct: float) -> Indicators:
    flows = _sum(series)
    return Indicators(net_present_value(flows, rate_pct), internal_rates_pct(flows))


def _attractive(series: Series, rate_pct: float) -> bool:
    """Exactly meeting the benchmark is attractive."""
    values = [net_present_value(flows, rate_pct) for flows in series.values()]
    return at_least(fsum(v for v in values if v > 0), -fsum(v for v in values if v < 0))


def _sensitivity(series: Series, rate_pct: float, changes_pct: Sequence[float]) -> Iterator[Sensitivity]:
    npv = net_present_value(_sum(series), rate_pct)
    for name, flows in series.items():
        if not (value := net_present_value(flows, rate_pct)):
            continue
        variations = []
        for change_pct in changes_pct:
            varied = {**series, name: [flow * (1 + change_pct / 100) for flow in flows]}
            found = _indicators(varied, rate_pct)
            variations.append(Variation(change_pct, found.npv, found.irr_pct, _attractive(varied, rate_pct)))
        break_even_pct = -100 * npv / value
        yield Sensitivity(name, variations, break_even_pct if at_least(break_even_pct, -100) else None)


def _notes(own: Sequence[CashFlow], without: Indicators, simple: bool) -> Iterator[str]:
    credit_revenue = fsum(row.credit_revenue for row in own)
    if len(own) < ROUTE_LEAST_YEARS:
        yield f"The period is {len(own)} years. The route methodology asks for {ROUTE_LEAST_YEARS} (¶29)."
    if fsum(row.public_funding for row in own) > credit_revenue:
        yield "Public funding exceeds the credits' revenue: show that it would not have filled the gap (¶30)."
    if simple:
        return
    if len(without.irr_pct) != 1:
        yield f"The flows have {'several IRRs' if without.irr_pct else 'no IRR'}, so only the NPV can decide."
    if any(row.capex for row in own) and not own[-1].residual_value:
        yield "The last year has no residual_value. Include it if the assets still have one."
    if not credit_revenue:
        yield "No credit_revenue is given, so it is not shown that credits make the project viable."
