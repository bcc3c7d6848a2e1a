"""Whether an activity is common practice: VM0028 §7, step 3, and the route methodology's ¶44–45."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import accumulate
from math import fsum
from typing import Annotated

from tripseal_calc.framework.project import MissingInput
from tripseal_calc.framework.tables import Column, Row, Table
from tripseal_calc.methodologies.vm0028.tables import ModeShare

MOST_MODES = 1000
F_MAX_PCT = 10


class ModeUse(Row, frozen=True, kw_only=True):
    area: Annotated[str, Column("The community area's name")] = "the area"
    mode: Annotated[str, Column("A way to commute")]
    share_pct: Annotated[float | None, Column("Its share of commuters", "%", 0, 100)] = None
    commuters: Annotated[int | None, Column("How many use it", "", 0, aliases=("count", "estimate"))] = None

    def __post_init__(self) -> None:
        if self.share_pct is None and self.commuters is None:
            raise ValueError("give share_pct or commuters, or name the column with --column.")


MODE_USE = Table("mode_shares", ModeUse, ("area", "mode"), "How each area commutes, as shares or counts.")


def mode_shares(rows: Iterable[ModeUse], warn: Callable[[str], None]) -> Iterator[ModeShare]:
    """Counts prevail where an area has them all, since published shares are rounded."""
    by_area = defaultdict(list)
    for row in dict.fromkeys(rows):
        by_area[row.area].append(row)
    for area, own in by_area.items():
        counts = {row.mode: row.commuters for row in own if row.commuters is not None}
        shares_pct = {row.mode: row.share_pct for row in own if row.share_pct is not None}
        if len(own) > MOST_MODES:
            raise MissingInput(f"{area} has over {MOST_MODES:,} modes. Give one row for each way to commute.")
        if len(counts) == len(own):
            counts = _without_subtotals(list(counts.items()), warn)
            if not (total := fsum(counts.values())):
                raise MissingInput(f"No commuter is counted in {area}. Fill in commuters.")
            shares_pct = {mode: 100 * count / total for mode, count in counts.items()}
        elif len(shares_pct) < len(own):
            raise MissingInput(f"{area} mixes shares and counts. Give the same one for every mode.")
        yield from (ModeShare(area=area, mode=mode, share_pct=share) for mode, share in shares_pct.items())


def _without_subtotals(counts: Sequence[tuple[str, int]], warn: Callable[[str], None]) -> dict[str, int]:
    """A census table ends a subtotal's label with a colon, and lists its parts below it."""
    kept: dict[str, int] = {}
    for mode, count in reversed(counts):
        if count and count in list(accumulate(filter(None, reversed(kept.values()))))[1:]:
            if mode.endswith(":"):
                warn(f"{mode!r} is left out, as the sum of the rows below it.")
                continue
            warn(f"{mode!r} equals the sum of rows below it. If it is a subtotal, remove it.")
        kept[mode] = count
    return dict(reversed(kept.items()))


def common_practice_factor(similar_vehicles: int, all_vehicles: int) -> float:
    """¶44: F = P_sim ÷ P_all."""
    if similar_vehicles > all_vehicles:
        raise MissingInput("P_sim counts some of the vehicles in P_all, so it cannot be larger. Check both.")
    return similar_vehicles / all_vehicles


def is_common_practice(similar_vehicles: int, all_vehicles: int) -> bool:
    """¶45, in whole numbers so that exactly 10% is common practice."""
    return 100 * similar_vehicles >= F_MAX_PCT * all_vehicles
