"""A table of yearly cash flows, and the indicators of one series."""

from collections.abc import Sequence
from math import fsum
from typing import Annotated

import numpy as np

from tripseal_calc.framework.tables import CURRENCY, Column, Row, Table

PROJECT = "project"
SIGNS = {"capex": -1, "opex": -1, "revenue": 1, "savings": 1, "public_funding": 1, "residual_value": 1}


def _money(about: str, *aliases: str) -> Column:
    return Column(about, CURRENCY, minimum=0, aliases=aliases)


class CashFlow(Row, frozen=True, kw_only=True):
    scenario: Annotated[str, Column("project, or the name of an alternative to it")] = PROJECT
    year: Annotated[int, Column("A calendar year, or 0, 1, 2 …", "", 0, 2200)]
    capex: Annotated[float, _money("Capital spent", "investment")] = 0
    opex: Annotated[float, _money("Running costs", "operating_costs")] = 0
    revenue: Annotated[float, _money("Income other than from credits", "revenues", "income")] = 0
    savings: Annotated[float, _money("Costs avoided", "cost_savings")] = 0
    public_funding: Annotated[float, _money("Grants and subsidies", "subsidy", "subsidies", "grants")] = 0
    residual_value: Annotated[float, _money("What the assets are worth at the end")] = 0
    credit_revenue: Annotated[float, _money("Income from credits", "carbon_revenue")] = 0
    reductions_tco2: Annotated[float, Column("Reductions expected", "tCO₂", 0)] = 0


CASH_FLOWS = Table("cash_flows", CashFlow, ("scenario", "year"), "Each year's costs and income.")


def net_present_value(flows: Sequence[float], rate_pct: float) -> float:
    """The first year is not discounted."""
    return fsum(flow / (1 + rate_pct / 100) ** year for year, flow in enumerate(flows))


def internal_rates_pct(flows: Sequence[float]) -> list[float]:
    """Every rate above −100% at which the NPV is zero. There may be none, or several."""
    roots = np.roots(flows)  # the NPV times (1 + r)ⁿ is a polynomial in 1 + r
    real = sorted(float(root.real) for root in roots if root.real > 0 and abs(root.imag) <= 1e-6 * root.real)
    # A double root comes out as two close ones.
    distinct = [root for root, before in zip(real, [0.0, *real], strict=False) if root - before > 1e-6 * root]
    return [round(100 * (root - 1), 9) + 0.0 for root in distinct]
