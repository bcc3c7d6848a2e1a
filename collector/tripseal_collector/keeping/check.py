"""Checking a collector against a replay of its log, and making its derived tables again.

A rebuild writes neither entries nor the signed checkpoint, and only starts once the log has matched that.
"""

from typing import NamedTuple

from sqlalchemy import select

from tripseal_collector.fleet.summaries import summarise
from tripseal_collector.home import Collector
from tripseal_collector.storage.database import Database
from tripseal_collector.storage.schema import DERIVED

from .differences import Difference, differences, in_batches
from .replica import catch_up, empty_replica


class Checked(NamedTuple):
    log_size: int
    differences: list[Difference]  # as found, before any rebuild


def check(collector: Collector, *, rebuild: bool = False) -> Checked:
    """Raises `Unsound` if the fault is in the log itself."""
    with empty_replica(collector.folder) as replica:
        with collector.database.reading() as live:
            size = catch_up(replica, live, collector.log_key)
            summarise(replica)
            with replica.reading() as replayed:
                found = differences(live, replayed)
        if rebuild:
            _rebuild(collector, replica)
    return Checked(size, found)


def _rebuild(collector: Collector, replica: Database) -> None:
    """Writers wait only while the rows are copied, and for what arrived during the replay."""
    with collector.database.writing() as live:
        catch_up(replica, live, collector.log_key)
        summarise(replica)
        with replica.reading() as replayed:
            for table in DERIVED:
                live.execute(table.delete())
                for rows in in_batches(replayed, select(table)):
                    live.execute(table.insert(), [row._asdict() for row in rows])
