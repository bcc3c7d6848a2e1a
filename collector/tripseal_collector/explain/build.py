"""An item's explanation, from the same computation that makes the report."""

from collections.abc import Iterable, Iterator
from itertools import takewhile
from typing import Any

from tripseal_calc.framework.claims import Claim
from tripseal_calc.framework.common_tables import DEVICES
from tripseal_calc.framework.equations import Applied, Verdict, Workings
from tripseal_calc.framework.project import Project
from tripseal_calc.framework.substitution import substitute
from tripseal_collector.log.ledger import Ledger
from tripseal_collector.reports.portfolio import ClaimsBefore
from tripseal_collector.times import iso

from .model import (
    Calculation,
    ClaimedStretch,
    Explanation,
    Finding,
    Objection,
    Outcome,
    Setting,
    Step,
    YearTerm,
)
from .search import find_item
from .sources import checked_recordings, traced_rows


def explain_item(ledger: Ledger, project: str, name: str, year: int | None = None) -> Explanation:
    """Without a year, the latest whose evidence bears that name."""
    data, report, item, claims, other_years = find_item(ledger, project, name, year)
    methodology, assessment, zone = report.methodology, report.assessment, report.project.zone
    workings = item.workings or Workings()
    spans = [report.spans[entry] for entry in item.entries]
    if devices := {span.device for span in spans}:
        assigned = data.rows(DEVICES) if DEVICES in methodology.tables else ()
        workings.cite(DEVICES, (row for row in assigned if getattr(row, "device", None) in devices))
    forgone = workings.forgone if item.forgone_tco2 is not None else None
    year_steps = steps_of(assessment.workings.steps)
    factor_steps = list(takewhile(lambda step: step.about != str(report.year), year_steps))
    return Explanation(
        project=project,
        methodology=f"{methodology.title} ({methodology.version})",
        item_name=methodology.item_name,
        item=item.item,
        subject=item.subject,
        start=iso(item.start_s, zone),
        year=report.year,
        other_years=other_years,
        log_size=report.log_size,
        recordings=list(checked_recordings(ledger.connection, spans, zone)),
        rows=list(traced_rows(ledger, project, workings.rows, zone)),
        settings=list(_settings(report.project, workings.parameters)),
        steps=steps_of(workings.steps),
        stints=workings.stints,
        passages=workings.passages,
        reasons=[
            Objection(*reason, methodology.remedies.get(reason.code))
            for reason in methodology.reasons
            if reason.code in item.reasons
        ],
        claimed_by=list(_claimed(report.project, claims, workings.claims)),
        forgone_steps=steps_of(forgone.steps if forgone else ()),
        factor_steps=factor_steps,
        year_terms=[YearTerm(symbol, *term) for symbol, term in assessment.terms.items()],
        year_steps=year_steps[len(factor_steps) :],
        outcome=Outcome(
            credited=item.credited,
            distance_km=item.distance_km,
            baseline_tco2=item.baseline_tco2,
            project_tco2=item.project_tco2,
            reductions_tco2=item.baseline_tco2 - item.project_tco2,
            forgone_tco2=item.forgone_tco2,
            details=dict(item.details),
        ),
        notices=[
            notice for notice in (report.project.notice, methodology.caveat, report.closing_notice) if notice
        ],
    )


def steps_of(steps: Iterable[Applied | Verdict]) -> list[Step]:
    return [_step(step) for step in steps]


def _step(step: Applied | Verdict) -> Step:
    if isinstance(step, Applied):
        substituted = substitute(step)
        return Calculation(step.about, substituted, substituted.text)
    if step.reason:
        return Finding(step.about, step.reason.effect, step.finding, step.reason.code)
    return Finding(
        step.about, "fact" if step.passed is None else "passed" if step.passed else "failed", step.finding
    )


def _settings(project: Project[Any], names: Iterable[str]) -> Iterator[Setting]:
    declared = project.parameters.declared()
    for name in dict.fromkeys(names):
        if (value := getattr(project.parameters, name)) is not None:
            default = name not in project.sources
            source = declared[name].source if default else project.sources[name]
            yield Setting(name, value, declared[name].unit, default, source or None)


def _claimed(
    project: Project[Any], earlier: ClaimsBefore, claims: Iterable[Claim]
) -> Iterator[ClaimedStretch]:
    for claim in filter(earlier.overlap, claims):
        start, end = iso(claim.start_s, project.zone), iso(claim.end_s, project.zone)
        yield ClaimedStretch(earlier.denied[claim], claim.subject.replace(":", " ", 1), start, end)
