"""What a methodology is given of one project."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache, cached_property
from typing import Any

from sqlalchemy import select

from tripseal_calc.framework.claims import Claims, EarlierClaims
from tripseal_calc.framework.inputs import Inputs
from tripseal_calc.framework.project import MissingInput
from tripseal_calc.framework.results import Assessment
from tripseal_calc.framework.tables import Row, Table
from tripseal_collector.config.projects import find_methodology, find_project
from tripseal_collector.log.ledger import Ledger
from tripseal_collector.storage.schema import keys

from .evidence import LoggedRecordings
from .roster import Roster


class ProjectData:
    """A project's tables and recordings, each table read once."""

    def __init__(self, ledger: Ledger, name: str) -> None:
        self.ledger = ledger
        self.project = find_project(ledger.projects, name)
        self.methodology = find_methodology(self.project.methodology)

        @cache
        def rows(table: Table[Row]) -> Sequence[Row]:
            return ledger.rows(name, table)

        self.rows = rows
        self.roster = Roster(self.methodology, rows)
        self.recordings = LoggedRecordings(ledger, name, self.roster)

    @cached_property
    def marks(self) -> dict[str, list[str]]:
        """The subjects that each name, VIN and device stands for here."""
        enrolled = select(*keys.c["device", "member", "vehicle"]).where(keys.c.position < self.ledger.size)
        subjects = defaultdict(list)
        for own, marks in self.roster.marks(self.ledger.connection.execute(enrolled)).items():
            for mark in marks:
                subjects[mark].append(own)
        return subjects

    def inputs(
        self, claims: EarlierClaims | None = None, explain: frozenset[str] = frozenset()
    ) -> Inputs[Any]:
        return Inputs(self.project, self.rows, self.recordings, claims or Claims(), explain)

    def assess(self, year: int, claims: EarlierClaims, explain: frozenset[str] = frozenset()) -> Assessment:
        tables = self.methodology.tables
        if empty := [table.name for table in tables if table.required and not self.rows(table)]:
            raise MissingInput(
                f"Project {self.project.name} has no rows in {', '.join(empty)}. Fill in the templates in "
                f"tables/{self.project.name}/ in the collector's folder, and run `tripseal import` on them."
            )
        return self.methodology.assess(self.inputs(claims, explain), year)
