"""Whether carpooling is common practice in a community area (§7, step 3)."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from math import fsum
from typing import NamedTuple

from tripseal_calc.framework.project import MissingInput
from tripseal_calc.framework.thresholds import at_least, at_most

from .equations import herfindahl_hirschman_index
from .tables import ModeShare

CARPOOLING = re.compile(r"(car|van)[\s_-]?pool", re.IGNORECASE)
ROUNDING_PCT = 0.5  # of each published share


class Practice(NamedTuple):
    shares_pct: tuple[float, ...]
    carpool_pct: float
    hhi: float  # step 3-A
    larger_modes_hhi: float  # step 3-B: of the modes with a greater share than carpooling
    additional: bool


def common_practice(rows: Iterable[ModeShare], dominance_hhi: float) -> dict[str, Practice]:
    by_area = defaultdict(list)
    for row in rows:
        by_area[row.area].append(row)
    return {area: _practice(area, own, dominance_hhi) for area, own in by_area.items()}


def _practice(area: str, rows: Sequence[ModeShare], dominance_hhi: float) -> Practice:
    pooled = [row.share_pct for row in rows if CARPOOLING.search(row.mode)]
    others = [row.share_pct for row in rows if not CARPOOLING.search(row.mode)]
    if not pooled:
        raise MissingInput(
            f"mode_shares has no row for carpooling in {area}. Add one, with the mode carpool."
        )
    total_pct = fsum(pooled + others)
    if not at_most(abs(total_pct - 100), ROUNDING_PCT * len(rows)):
        raise MissingInput(
            f"The mode_shares of {area} come to {total_pct:g}%. Give each mode once, with no subtotals."
        )
    carpool_pct = fsum(pooled)
    shares_pct = (*others, carpool_pct)
    larger = herfindahl_hirschman_index([share for share in others if not at_most(share, carpool_pct)])
    # The larger modes' index is a part of the whole, so passing 3-B passes 3-A.
    additional = larger > 0 and at_least(larger, dominance_hhi)
    return Practice(shares_pct, carpool_pct, herfindahl_hirschman_index(shares_pct), larger, additional)
