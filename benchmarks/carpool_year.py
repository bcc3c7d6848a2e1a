"""A year's carpool report after one more day arrives, beside computing it from nothing.

python -m benchmarks.carpool_year --members 1000 is the full size: 250,000 trips, and about 7 GB under TMPDIR.
"""

import argparse
import tempfile
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from tripseal_collector.audit.hashing import written_digest
from tripseal_collector.home import CACHE_FILE, Collector
from tripseal_collector.log.ledger import Ledger
from tripseal_collector.reports.as_csv import write_csv
from tripseal_collector.reports.assess import assess_year
from tripseal_collector.work.cache import Cache
from tripseal_collector.work.workshop import Workshop

from .commuters import PROJECT, YEAR, Commuters
from .measuring import cost_of

WORKING_DAYS = 250


class _Copying(Cache):
    def __init__(self, source: Path, copy: Path) -> None:
        super().__init__(source)
        self._copy = Cache(copy)

    def get(self, keys: Sequence[bytes]) -> dict[bytes, bytes]:
        self._copy.put(found := super().get(keys))
        return found


def report(folder: Path) -> tuple[int, float, str]:
    """Its credited trips, its reductions, and the digest of its CSV."""
    with Collector(folder) as collector, collector.ledger() as ledger:
        computed = assess_year(ledger, PROJECT, YEAR)
    credited = sum(item.credited for item in computed.assessment.items)
    return credited, computed.figures.reductions_tco2, written_digest(partial(write_csv, computed))


def forget_after(folder: Path, log_size: int) -> None:
    """Leave in the cache just what a report at that size would have, without a second run from nothing."""
    workshop = Workshop(_Copying(folder / CACHE_FILE, folder / "earlier.db"))
    with Collector(folder) as collector, collector.database.reading() as connection:
        assess_year(Ledger(connection, log_size, workshop), PROJECT, YEAR)
    (folder / "earlier.db").replace(folder / CACHE_FILE)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--members", type=int, default=20)
    members = parser.parse_args(arguments).members
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        commuters = Commuters(folder, members, minutes=20)
        commuters.log(WORKING_DAYS - 1)
        with commuters.collector.ledger() as ledger:
            day_before = ledger.size
        commuters.log(1)
        cold = cost_of(report, folder)
        cost_of(forget_after, folder, day_before)
        warm = cost_of(report, folder)
    print(f"A carpool's year: {members:,} members, {cold.result[0]:,} trips of {commuters.minutes:.0f} min")
    print(f"  from nothing         {cold.cpu_s:8.1f} s  {cold.peak_mb:5.0f} MB")
    print(f"  after one more day   {warm.cpu_s:8.1f} s  {warm.peak_mb:5.0f} MB")
    same = "the same figures" if warm.result == cold.result else "DIFFERENT FIGURES"
    print(f"  {cold.cpu_s / warm.cpu_s:.1f} times faster (target: 20), with {same}")


if __name__ == "__main__":
    main()
