"""A project's year, from the log as it stood at some size."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from tripseal_calc.framework.claims import EarlierClaims
from tripseal_calc.framework.inputs import Span
from tripseal_calc.framework.methodology import Methodology
from tripseal_calc.framework.project import Project
from tripseal_calc.framework.reasons import Reason
from tripseal_calc.framework.results import Assessment, Condition
from tripseal_collector.log.contents import Figures
from tripseal_collector.log.ledger import Closing, Ledger
from tripseal_collector.terminal import figure
from tripseal_collector.times import iso

from .portfolio import Portfolio
from .project_data import ProjectData

if TYPE_CHECKING:
    from .dossier import Dossier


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
    closings: list[Closing]  # of this year, oldest first
    dossier: "Dossier | None" = None  # gathered for a monitoring report alone

    @property
    def figures(self) -> Figures:
        return Figures.of(self.assessment)

    @property
    def difference(self) -> Figures:
        """From the figures at which the year was last closed."""
        return self.figures.less(self.closings[-1].issuance.figures if self.closings else Figures())

    @property
    def closing_notice(self) -> str | None:
        if not self.closings:
            return None
        time_ms, issuance = self.closings[-1]
        closed = (
            f"{self.year} was closed on {iso(time_ms / 1000, self.project.zone)[:10]}, at log position "
            f"{issuance.log_size}, with {figure(issuance.figures.reductions_tco2)} tCO₂."
        )
        if self.difference == Figures():
            return f"{closed} Nothing has changed since."
        change = self.difference.reductions_tco2
        sign = "+" if change > 0 else ""
        return f"{closed} These figures differ by {sign}{figure(change)} tCO₂, which is not issued."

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
        for item in (item for item in self.assessment.items if item.reasons):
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
            self.evidence_kind(item.entries) in ("imported", "mixed")
            for item in self.assessment.items
            if item.entries
        )

    def evidence_kind(self, entries: Sequence[int]) -> str:
        """signed, imported, mixed, or blank for an item that rests on tables alone."""
        kinds = {"signed" if self.spans[entry].signed else "imported" for entry in entries}
        return "mixed" if len(kinds) > 1 else "".join(kinds)


def assess_year(ledger: Ledger, name: str, year: int, explain: frozenset[str] = frozenset()) -> YearReport:
    portfolio = Portfolio(ledger, year)
    return report_of(portfolio.project(name), year, portfolio.claims_before(name), explain)


def report_of(
    data: ProjectData, year: int, claims: EarlierClaims, explain: frozenset[str] = frozenset()
) -> YearReport:
    assessment = data.assess(year, claims, explain)
    return YearReport(
        data.project,
        data.methodology,
        year,
        data.ledger.size,
        assessment,
        data.recordings.seen,
        data.ledger.closings_of(data.project.name, year),
    )
