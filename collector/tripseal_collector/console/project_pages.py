"""What the pages of a project's year have in common."""

from collections.abc import Callable, Iterable
from functools import partial
from math import floor, log10
from typing import Annotated, Any

from fastapi import HTTPException, Query, Request, Response

from tripseal_calc.framework.project import Project
from tripseal_collector.config.projects import find_methodology
from tripseal_collector.explain.search import UnknownItem
from tripseal_collector.storage.database import Unavailable
from tripseal_collector.terminal import figure
from tripseal_protocol.errors import TripsealError

from .rendering import page, url
from .reports import FIRST_YEAR, LAST_YEAR, Reports, Shown, UnknownProject, usual_year
from .reports_memo import Value, Working

REFRESHING = {"Refresh": "2"}

Year = Annotated[int | None, Query(ge=FIRST_YEAR, le=LAST_YEAR)]


def known_project(reports: Reports, name: str) -> Project[Any]:
    try:
        return reports.project(name)
    except UnknownProject as error:
        raise HTTPException(404, str(error)) from None


def year_page(
    request: Request,
    name: str,
    year: int | None,
    fetch: Callable[[str, int], Shown[Value]],
    template: str,
    contents: Callable[[Value], dict[str, object]],
) -> Response:
    """The page, or in its place one that says what is being waited for."""
    reports: Reports = request.app.state.reports
    project = known_project(reports, name)
    year = year or usual_year(project)
    render = partial(
        page,
        request,
        project=project,
        methodology=find_methodology(project.methodology),
        year=year,
        years=sorted({year, *range(project.crediting_start.year, project.crediting_end.year + 1)}),
        link=partial(url, name=name, year=year),
        amount=figure,
        places=places,
    )
    try:
        shown = fetch(name, year)
    except Working:
        reply = render("project_waiting.html", 202, problem=None)
        reply.headers.update(REFRESHING)
        return reply
    outcome = shown.computed.outcome
    if isinstance(outcome, UnknownItem):
        raise HTTPException(404, f"{outcome.finding} The project's page lists each year's items.")
    if isinstance(outcome, Unavailable):
        raise outcome
    if isinstance(outcome, TripsealError):
        return render("project_waiting.html", shown=shown, problem=str(outcome))
    return render(template, 200, shown=shown, **contents(outcome))


def places(values: Iterable[float]) -> int:
    """Decimal places for a column, so that its points line up and its largest figure has four digits."""
    largest = max(map(abs, values), default=0)
    return min(12, max(0, 3 - floor(log10(largest)))) if largest else 0
