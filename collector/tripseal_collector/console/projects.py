"""The list of projects, and a project's year down to its items."""

from typing import Annotated, Literal

from fastapi import APIRouter, HTTPException, Query, Request, Response

from tripseal_calc.framework.results import ResultTable
from tripseal_calc.methodologies import methodologies
from tripseal_collector.access.tokens import Role
from tripseal_collector.reports.assess import YearReport
from tripseal_collector.reports.monthly import by_month
from tripseal_collector.terminal import figure

from .guard import signed_in
from .paging import paged
from .project_chart import page_chart
from .project_downloads import Downloads, Form
from .project_items import Standing, chosen_items, find_reason, share_totals
from .project_pages import REFRESHING, Year, places, year_page
from .rendering import page
from .reports import FIRST_YEAR, LAST_YEAR, PAGE_WAIT_S, Headline, Reports, usual_year

PageNumber = Annotated[int, Query(alias="page")]
GivenYear = Annotated[int, Query(ge=FIRST_YEAR, le=LAST_YEAR)]


def project_routes(reports: Reports, downloads: Downloads) -> APIRouter:
    router = APIRouter(dependencies=[signed_in()], include_in_schema=False)

    @router.get("/projects")
    def projects(request: Request) -> Response:
        found = reports.projects()
        years = {name: usual_year(project) for name, project in found.items()}
        headlines = reports.headlines(years, PAGE_WAIT_S)
        reply = page(
            request,
            "projects.html",
            projects=found,
            years=years,
            headlines=headlines,
            ready={name for name, s in headlines.items() if s and isinstance(s.computed.outcome, Headline)},
            methodologies=methodologies(),
            amount=figure,
        )
        reply.headers.update(REFRESHING if None in headlines.values() else {})
        return reply

    @router.get("/project")
    def project(request: Request, name: str, year: Year = None) -> Response:
        return year_page(request, name, year, reports.shown_year, "project.html", _overview)

    @router.get("/project/items")
    def items(
        request: Request,
        name: str,
        year: Year = None,
        reason: str = "",
        standing: Standing | Literal[""] = "",
        search: str = "",
        share: str = "",
        number: PageNumber = 1,
    ) -> Response:
        def contents(report: YearReport) -> dict[str, object]:
            return {
                "report": report,
                "listed": paged(chosen_items(report, reason, standing, search, share), number),
                "reason": find_reason(report, reason) if reason else None,
                "standing": standing,
                "search": search,
                "share": share,
            }

        return year_page(request, name, year, reports.shown_year, "project_items.html", contents)

    @router.get("/project/shares")
    def shares(
        request: Request, name: str, year: Year = None, search: str = "", number: PageNumber = 1
    ) -> Response:
        def contents(report: YearReport) -> dict[str, object]:
            return {"listed": paged(share_totals(report, search), number), "search": search}

        return year_page(request, name, year, reports.shown_year, "project_shares.html", contents)

    @router.get("/project/table")
    def table(request: Request, name: str, title: str, year: Year = None, number: PageNumber = 1) -> Response:
        def contents(report: YearReport) -> dict[str, object]:
            found = _table(report, title)
            return {"result": found, "listed": paged(found.rows, number)}

        return year_page(request, name, year, reports.shown_year, "project_table.html", contents)

    @router.get("/project/report")
    async def report(name: str, year: GivenYear, form: Annotated[Form, Query(alias="format")]) -> Response:
        return await downloads.report(name, year, form)

    @router.get("/project/bundle", dependencies=[signed_in(Role.OPERATOR)])
    async def bundle(name: str, year: GivenYear) -> Response:
        return await downloads.bundle(name, year)

    return router


def _overview(report: YearReport) -> dict[str, object]:
    monthly = by_month(report)
    credited = sum(item.credited for item in report.assessment.items)
    tonnes = [tco2 for period in monthly.periods for tco2 in (*period[2:], period.reductions_tco2)]
    return {
        "report": report,
        "credited": credited,
        "excluded": len(report.assessment.items) - credited,
        "monthly": monthly,
        "month_places": places(tonnes),
        "chart": page_chart(monthly) if any(tonnes) else None,
        "shares": share_totals(report),
    }


def _table(report: YearReport, title: str) -> ResultTable:
    for table in report.assessment.tables:
        if table.title == title:
            return table
    raise HTTPException(404, f"The report of {report.year} has no such table. Its project's page lists them.")
