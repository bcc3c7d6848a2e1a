"""Which projects a trip belongs to, and their maps. Both are kept until a project's tables change."""

import threading
from collections.abc import Sequence
from functools import cache, partial
from typing import Any, NamedTuple

from sqlalchemy import func, select

from tripseal_calc.framework.common_tables import TRACKS
from tripseal_calc.framework.inputs import Span
from tripseal_calc.framework.methodology import Methodology
from tripseal_calc.framework.project import Project
from tripseal_calc.framework.tables import Table
from tripseal_collector.config.projects import find_methodology
from tripseal_collector.log.ledger import Ledger
from tripseal_collector.reports.evidence import LoggedRecordings
from tripseal_collector.reports.roster import Roster
from tripseal_collector.storage.database import Unavailable
from tripseal_collector.storage.schema import imports
from tripseal_collector.trips.model import OpenTrip
from tripseal_protocol.errors import TripsealError

from .drawing.backdrop import Backdrop


class Membership(NamedTuple):
    project: Project[Any]
    methodology: Methodology[Any]
    spans: Sequence[Span]  # the trip's recordings, as this project sees them
    backdrop: Backdrop


class _Tables(NamedTuple):
    version: tuple[str, int | None]  # the methodology, and the last entry that changed a table
    roster: Roster
    backdrop: Backdrop


class TripProjects:
    def __init__(self) -> None:
        self._kept: dict[str, _Tables] = {}
        self._reading = threading.Lock()

    def of(self, ledger: Ledger, trip: OpenTrip) -> list[Membership]:
        found = []
        for name, project in ledger.projects.items():
            if trip.project not in (None, name):
                continue
            methodology = find_methodology(project.methodology)
            tables = self._tables(ledger, name, methodology)
            spans = LoggedRecordings(ledger, name, tables.roster).spans(trip.start_s, trip.end_s)
            if own := [span for span in spans if span.entry in trip.entries]:
                found.append(Membership(project, methodology, own, tables.backdrop))
        return found

    def _tables(self, ledger: Ledger, name: str, methodology: Methodology[Any]) -> _Tables:
        changes = (imports.c.project == name) & (imports.c.table_name != TRACKS.name)
        version = (
            methodology.id,
            ledger.connection.scalar(select(func.max(imports.c.position)).where(changes)),
        )
        with self._reading:
            if name not in self._kept or self._kept[name].version != version:
                rows = cache(partial(_readable_rows, ledger, name))
                self._kept[name] = _Tables(
                    version, Roster(methodology, rows), Backdrop(methodology.tables, rows)
                )
            return self._kept[name]


def _readable_rows(ledger: Ledger, project: str, table: Table[Any]) -> Sequence[Any]:
    """One project's unfit rows must not hide every trip. Its own page tells of them."""
    try:
        return ledger.rows(project, table)
    except Unavailable:
        raise
    except TripsealError:
        return ()
