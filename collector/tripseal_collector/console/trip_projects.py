"""Which projects a device or a trip belongs to, and their maps. Kept until a project's tables change."""

import threading
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from typing import Any, Generic, NamedTuple, TypeVar

from sqlalchemy import func, select

from tripseal_calc.framework.common_tables import TRACKS
from tripseal_calc.framework.inputs import Span
from tripseal_calc.framework.methodology import Methodology
from tripseal_calc.framework.project import Project
from tripseal_calc.framework.tables import Table
from tripseal_collector.config.projects import find_methodology
from tripseal_collector.fleet.standing import Standing
from tripseal_collector.log.ledger import Ledger
from tripseal_collector.reports.evidence import LoggedRecordings
from tripseal_collector.reports.roster import Owner, Roster
from tripseal_collector.storage.database import Unavailable
from tripseal_collector.storage.schema import imports
from tripseal_collector.times import now_ms
from tripseal_collector.trips.model import OpenTrip
from tripseal_protocol.errors import TripsealError

from .drawing.backdrop import Backdrop

Made = TypeVar("Made")
Rows = Callable[[Table[Any]], Sequence[Any]]


class Membership(NamedTuple):
    project: Project[Any]
    methodology: Methodology[Any]
    spans: Sequence[Span]  # the trip's recordings, as this project sees them
    backdrop: Backdrop


class TripProjects:
    def __init__(self) -> None:
        self._rosters = _FromTables(Roster)
        self._backdrops = _FromTables(lambda methodology, rows: Backdrop(methodology.tables, rows))

    def of(self, ledger: Ledger, trip: OpenTrip) -> Iterator[Membership]:
        for name, project in ledger.projects.items():
            if trip.project in (None, name):
                recordings = LoggedRecordings(ledger, name, self._rosters.of(ledger, name))
                if own := [s for s in recordings.spans(trip.start_s, trip.end_s) if s.entry in trip.entries]:
                    methodology = find_methodology(project.methodology)
                    yield Membership(project, methodology, own, self._backdrops.of(ledger, name))

    def owners(self, ledger: Ledger, device: Standing) -> Iterator[tuple[str, Owner]]:
        """Whose the device is today, in each project that lists it."""
        for name in ledger.projects:
            roster = self._rosters.of(ledger, name)
            if assigned := roster.assigned(device.device, now_ms() / 1000):
                yield name, assigned
            elif roster.lists(device.member, device.vehicle):
                yield name, roster.spelt(device.member, device.vehicle)


class _FromTables(Generic[Made]):
    def __init__(self, make: Callable[[Methodology[Any], Rows], Made]) -> None:
        self._make = make
        self._kept: dict[str, tuple[object, Made]] = {}
        self._making = threading.Lock()

    def of(self, ledger: Ledger, project: str) -> Made:
        methodology = find_methodology(ledger.projects[project].methodology)
        changes = (imports.c.project == project) & (imports.c.table_name != TRACKS.name)
        version = (
            methodology.id,
            ledger.connection.scalar(select(func.max(imports.c.position)).where(changes)),
        )
        with self._making:
            if project not in self._kept or self._kept[project][0] != version:
                rows = cache(partial(_readable_rows, ledger, project))
                self._kept[project] = version, self._make(methodology, rows)
            return self._kept[project][1]


def _readable_rows(ledger: Ledger, project: str, table: Table[Any]) -> Sequence[Any]:
    """One project's unfit rows must not hide every trip. Its own page tells of them."""
    try:
        return ledger.rows(project, table)
    except Unavailable:
        raise
    except TripsealError:
        return ()
