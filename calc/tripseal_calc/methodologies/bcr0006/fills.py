"""The stations' records of every year, in order, each beside its vehicle and what is known of it."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import accumulate

import msgspec

from tripseal_calc.framework.inputs import Inputs
from tripseal_calc.framework.project import DAY_S
from tripseal_calc.framework.thresholds import at_most

from .parameters import GasParameters
from .tables import RECORD_CHECKS, REFUELS, VEHICLES, Finding, Refuel, Vehicle

ROUNDING_M3 = 1e-6


class Fill(msgspec.Struct, gc=False):
    name: str
    record: Refuel
    vehicle: Vehicle | None
    finding: Finding | None
    repeats: str | None  # the name of the earlier fill
    time_s: float
    day: date
    burnt_by_s: float

    @property
    def fits_tank(self) -> bool:
        tank_m3 = self.vehicle.tank_m3 if self.vehicle else None
        return tank_m3 is None or at_most(self.record.volume_m3, tank_m3)

    @property
    def shown_m3(self) -> float:
        """No more than the record or the paper shows."""
        paper_m3 = self.finding.paper_volume_m3 if self.finding else None
        return self.record.volume_m3 if paper_m3 is None else min(self.record.volume_m3, paper_m3)


def receipt_key(receipt: str) -> str:
    return receipt.replace(" ", "").upper()


def read_fills(inputs: Inputs[GasParameters]) -> list[Fill]:
    """By time, then by receipt."""
    vehicles = {row.vehicle: row for row in inputs.rows(VEHICLES)}
    findings = {receipt_key(row.receipt): row for row in inputs.rows(RECORD_CHECKS) if row.made}
    rows = sorted(
        inputs.rows(REFUELS), key=lambda row: (row.time.timestamp(), row.receipt, row.volume_m3, row.plate)
    )
    days: dict[date, date] = {}  # one object for all of a day's fills
    longest_s = inputs.project.parameters.burn_max_days * DAY_S
    fills: list[Fill] = []
    sales: dict[tuple[str, float], str] = {}  # of the present instant
    for row, (name, first) in zip(rows, _names([row.receipt for row in rows]), strict=True):
        time_s = row.time.timestamp()
        if fills and fills[-1].time_s != time_s:
            sales.clear()
        twin = sales.setdefault((row.plate, round(row.volume_m3, 6)), name)
        repeats = first or (twin if twin != name else None)
        vehicle, finding = vehicles.get(row.plate), findings.get(receipt_key(name))
        day = row.time.astimezone(inputs.project.zone).date()
        day = days.setdefault(day, day)
        fills.append(Fill(name, row, vehicle, finding, repeats, time_s, day, time_s + longest_s))
    _end_at_replacement(fills)
    return fills


def _names(receipts: Sequence[str]) -> Iterator[tuple[str, str | None]]:
    """Each record's own name, and that of its receipt's first use. R1's second use is R1~2."""
    keys = list(map(receipt_key, receipts))
    taken = set(keys)
    firsts: dict[str, str] = {}
    reuses: Counter[str] = Counter()
    for receipt, key in zip(receipts, keys, strict=True):
        if key not in firsts:
            firsts[key] = receipt
            yield receipt, None
            continue
        reuses[key] += 1
        while f"{key}~{reuses[key] + 1}" in taken:
            reuses[key] += 1
        yield f"{receipt}~{reuses[key] + 1}", firsts[key]


def _end_at_replacement(fills: Sequence[Fill]) -> None:
    """A fill has been burnt once the vehicle has made room for as much again: a top-up does not show that."""
    by_vehicle = defaultdict(list)
    for fill in fills:
        if not fill.repeats and fill.fits_tank:
            by_vehicle[fill.record.plate].append(fill)
    for own in by_vehicle.values():
        times_s = [fill.time_s for fill in own]
        bought_m3 = list(accumulate(fill.shown_m3 for fill in own))
        for fill in own:
            later = bisect_right(times_s, fill.time_s)
            replaced = bisect_left(bought_m3, bought_m3[later - 1] + fill.shown_m3 - ROUNDING_M3, later)
            if replaced < len(own):
                fill.burnt_by_s = min(fill.burnt_by_s, times_s[replaced])
