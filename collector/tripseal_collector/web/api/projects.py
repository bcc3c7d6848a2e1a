"""Projects, and what each earned in a year."""

from collections.abc import AsyncIterator
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Path, Query, Response

from tripseal_calc.framework.project import MissingInput, Project
from tripseal_calc.framework.results import Item
from tripseal_collector.access.tokens import Role
from tripseal_collector.console.project_downloads import MEDIA_TYPES, Downloads, Form, TooManyDownloads
from tripseal_collector.console.project_items import Standing, UnknownReason, chosen_items, share_totals
from tripseal_collector.console.reports import (
    FIRST_YEAR,
    LAST_YEAR,
    PROGRAM_WAIT_S,
    Headline,
    Reports,
    Shown,
    UnknownProject,
    usual_year,
)
from tripseal_collector.console.reports_memo import Working
from tripseal_collector.explain.model import Explanation
from tripseal_collector.explain.search import UnknownItem
from tripseal_collector.reports.as_json import pretty, summary
from tripseal_collector.reports.assess import YearReport
from tripseal_collector.reports.monthly import by_month
from tripseal_collector.times import iso
from tripseal_collector.web.bodies import Declined
from tripseal_collector.web.credentials import requires
from tripseal_collector.web.description import file_content, json_content
from tripseal_protocol.errors import TripsealError
from tripseal_protocol.messages import Problem

from .paging import Paging
from .projects_model import (
    ItemList,
    ItemRow,
    JsonReport,
    MonthList,
    PeriodRow,
    ProjectList,
    ProjectSummary,
    ShareList,
)
from .routing import api_router

YEAR = "/projects/{project}/years/{year}"
RETRY_AFTER_S = 5
FAILURES: dict[type[Exception], tuple[int, str]] = {
    UnknownProject: (404, "unknown_project"),
    UnknownItem: (404, "unknown_item"),
    UnknownReason: (400, "unknown_reason"),
    MissingInput: (409, "missing_input"),
    Working: (503, "computing"),
    TooManyDownloads: (503, "busy"),
}

Year = Annotated[int, Path(ge=FIRST_YEAR, le=LAST_YEAR, description="In the project's time zone.")]
Search = Annotated[str, Query(description="Part of a name, in any case.")]


async def _as_problems() -> AsyncIterator[None]:
    try:
        yield
    except tuple(FAILURES) as error:
        status, reason = next(found for kind, found in FAILURES.items() if isinstance(error, kind))
        headers = {"Retry-After": str(RETRY_AFTER_S)} if status == 503 else None
        raise Declined(status, Problem(reason, str(error)), headers) from None


def _gives(content: dict[str, Any], role: Role = Role.READ_ONLY) -> dict[str, Any]:
    return {
        "dependencies": [requires(role), Depends(_as_problems)],
        "response_class": Response,
        "responses": {200: content},
    }


def project_api(reports: Reports, downloads: Downloads) -> APIRouter:
    router = api_router("projects")

    @router.get("/projects", **_gives(json_content([ProjectList])))
    def list_projects(year: Annotated[int | None, Query(ge=FIRST_YEAR, le=LAST_YEAR)] = None) -> Response:
        """Each project and what it earned: by default this year, or the nearest in its crediting period."""
        projects = reports.projects()
        years = {name: year or usual_year(project) for name, project in projects.items()}
        found = reports.headlines(years, PROGRAM_WAIT_S)
        listed = [_summary(project, years[name], found[name]) for name, project in projects.items()]
        return _reply(ProjectList(listed, reports.collector.config_fault))

    @router.get(YEAR, **_gives(json_content([JsonReport])))
    def year_report(project: str, year: Year) -> Response:
        """The year's report, as the log stands now."""
        return _reply(summary(reports.year(project, year)))

    @router.get(f"{YEAR}/months", **_gives(json_content([MonthList])))
    def list_months(project: str, year: Year) -> Response:
        """The twelve months, then any terms that belong to no month. They add up to the year."""
        report = reports.year(project, year)
        periods, method = by_month(report)
        rows = [PeriodRow(*period, period.reductions_tco2) for period in periods]
        return _reply(MonthList(report.log_size, method, rows))

    @router.get(f"{YEAR}/items", **_gives(json_content([ItemList])))
    def list_items(
        project: str,
        year: Year,
        page: Paging,
        reason: Annotated[str, Query(description="Only those with this reason code.")] = "",
        standing: Standing | None = None,
        search: Search = "",
        share: Annotated[str, Query(description="Only those in which this name has a share.")] = "",
    ) -> Response:
        """The year's trips, schemes, fills, vehicles or rides, by start."""
        report = reports.year(project, year)
        items = chosen_items(report, reason, standing, search, share)
        return _reply(ItemList(report.log_size, len(items), [_row(report, item) for item in page.of(items)]))

    @router.get(f"{YEAR}/item", **_gives(json_content([Explanation])))
    def explain(project: str, year: Year, name: str) -> Response:
        """One item, from its evidence, through each rule, to its tonnes."""
        return _reply(reports.explanation(project, year, name))

    @router.get(f"{YEAR}/shares", **_gives(json_content([ShareList])))
    def list_shares(project: str, year: Year, page: Paging, search: Search = "") -> Response:
        """Totals by member, rider or vehicle, largest first. Empty if tonnes belong to the year alone."""
        report = reports.year(project, year)
        totals = share_totals(report, search)
        return _reply(ShareList(report.log_size, len(totals), page.of(totals)))

    @router.get(f"{YEAR}/report", **_gives(file_content(*MEDIA_TYPES.values())))
    async def download_report(
        project: str, year: Year, form: Annotated[Form, Query(alias="format")] = "html"
    ) -> Response:
        """The file that `tripseal report` writes."""
        return await downloads.report(project, year, form)

    @router.get(f"{YEAR}/bundle", **_gives(file_content("application/zip"), Role.OPERATOR))
    async def download_bundle(project: str, year: Year) -> Response:
        """Everything needed to recompute the report. It holds people's movements."""
        return await downloads.bundle(project, year)

    return router


def _reply(value: object) -> Response:
    return Response(pretty(value), media_type="application/json")


def _summary(project: Project[Any], year: int, shown: Shown[Headline] | None) -> ProjectSummary:
    outcome = shown.computed.outcome if shown else None
    return ProjectSummary(
        project=project.name,
        methodology=project.methodology,
        timezone=project.zone.key,
        crediting_start=project.crediting_start,
        crediting_end=project.crediting_end,
        year=year,
        state="ready" if isinstance(outcome, Headline) else "stopped" if outcome else "computing",
        problem=str(outcome) if isinstance(outcome, TripsealError) else None,
        figures=outcome.figures if isinstance(outcome, Headline) else None,
        log_size=shown.computed.log_size if shown else None,
        behind=bool(shown and shown.behind),
    )


def _row(report: YearReport, item: Item) -> ItemRow:
    return ItemRow(
        item=item.item,
        start=iso(item.start_s, report.project.zone),
        subject=item.subject,
        credited=item.credited,
        reasons=item.reasons,
        distance_km=item.distance_km,
        baseline_tco2=item.baseline_tco2,
        project_tco2=item.project_tco2,
        forgone_tco2=item.forgone_tco2,
        evidence=report.evidence_kind(item.entries),
        entries=item.entries,
        details=dict(item.details),
    )
