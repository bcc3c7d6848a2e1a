"""A project's year, from the log as it stood at some size."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

from tripseal_calc.framework.claims import Claim, Claims
from tripseal_calc.framework.inputs import Inputs, Span
from tripseal_calc.framework.methodology import Methodology
from tripseal_calc.framework.project import MissingInput, Project
from tripseal_calc.framework.reasons import Reason
from tripseal_calc.framework.results import Assessment, Condition
from tripseal_calc.framework.tables import Row, Table
from tripseal_collector.config.projects import find_methodology, find_project
from tripseal_collector.log.ledger import Ledger

from .evidence import LoggedRecordings, Roster


class ReasonTally(NamedTuple):
    reason: Reason
    items: int
    forgone_tco2: float | None  # an item with several reasons counts under each


@dataclass(frozen=True)
class YearReport:
    project: Project[Any]
    methodology: Methodology[Any]
    year: int
    log_size: int
    assessment: Assessment
    spans: dict[int, Span]  # the recordings that were considered, by log position

    @property
    def conditions(self) -> list[Condition]:
        documented = (
            c._replace(shown_by=self.project.documents.get(c.code)) for c in self.methodology.conditions
        )
        return [*self.assessment.conditions, *documented]

    @property
    def unsourced_parameters(self) -> list[str]:
        return [name for name, source in self.project.sources.items() if not source]

    @property
    def reason_tallies(self) -> list[ReasonTally]:
        counts: Counter[str] = Counter()
        forgone_tco2: dict[str, float] = {}
        for item in self.assessment.items:
            counts.update(item.reasons)
            if item.forgone_tco2 is not None:
                for code in item.reasons:
                    forgone_tco2[code] = forgone_tco2.get(code, 0.0) + item.forgone_tco2
        return [
            ReasonTally(
                reason,
                counts[reason.code],
                None if reason.effect == "flags" else forgone_tco2.get(reason.code),
            )
            for reason in self.methodology.reasons
            if reason.code in counts
        ]

    @property
    def warnings(self) -> list[str]:
        ownerless = sorted({span.device for span in self.spans.values() if not (span.member or span.vehicle)})
        if not ownerless:
            return list(self.assessment.warnings)
        names = ", ".join(ownerless[:10]) + (" and others" if len(ownerless) > 10 else "")
        return [
            *self.assessment.warnings,
            f"No member or vehicle is known for {names}: add rows to `devices`.",
        ]

    @property
    def items_on_imported_tracks(self) -> int:
        return sum(
            self.evidence_kind(item.entries) in ("imported", "mixed") for item in self.assessment.items
        )

    def evidence_kind(self, entries: Sequence[int]) -> str:
        """signed, imported, mixed, or blank for an item that rests on tables alone."""
        kinds = {"signed" if self.spans[entry].signed else "imported" for entry in entries}
        return "mixed" if len(kinds) > 1 else "".join(kinds)


class ProjectData:
    """A project's tables and recordings, each table read once."""

    def __init__(self, ledger: Ledger, name: str) -> None:
        self.project = find_project(ledger.projects, name)
        self.methodology = find_methodology(self.project.methodology)

        @cache
        def rows(table: Table[Row]) -> Sequence[Row]:
            return ledger.rows(name, table)

        self.rows = rows
        self.roster = Roster(self.methodology, rows)
        self.recordings = LoggedRecordings(ledger, name, self.roster)

    def inputs(self, claims: Sequence[Claim] = (), explain: frozenset[str] = frozenset()) -> Inputs[Any]:
        return Inputs(self.project, self.rows, self.recordings, Claims(claims), explain)

    def assess(self, year: int, claims: Sequence[Claim], explain: frozenset[str] = frozenset()) -> Assessment:
        if empty := [
            table.name for table in self.methodology.tables if table.required and not self.rows(table)
        ]:
            raise MissingInput(
                f"Project {self.project.name} has no rows in {', '.join(empty)}. Fill in the templates in "
                f"tables/{self.project.name}/ in the collector's folder, and run `tripseal import` on them."
            )
        return self.methodology.assess(self.inputs(claims, explain), year)


def assess_year(ledger: Ledger, name: str, year: int, explain: frozenset[str] = frozenset()) -> YearReport:
    data = ProjectData(ledger, name)
    assessment = data.assess(year, list(earlier_claims(ledger, data, year)), explain)
    return YearReport(data.project, data.methodology, year, ledger.size, assessment, data.recordings.seen)


def earlier_claims(ledger: Ledger, data: ProjectData, year: int) -> Iterator[Claim]:
    """What the projects before this one credit to its members and vehicles."""
    subjects = data.roster.subjects
    for name in ledger.projects:
        if name == data.project.name:
            return
        earlier = ProjectData(ledger, name)
        if subjects.isdisjoint(earlier.roster.subjects):
            continue
        try:
            items = earlier.assess(year, list(earlier_claims(ledger, earlier, year))).items
        except MissingInput as error:
            raise MissingInput(
                f"Project {name} comes first, and shares members or vehicles with {data.project.name}, "
                f"so it must be computed first. {error}"
            ) from None
        yield from (claim for item in items for claim in item.claims if claim.subject in subjects)
