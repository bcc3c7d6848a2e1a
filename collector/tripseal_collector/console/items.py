"""One item, from its verdict back to its evidence."""

from collections.abc import Iterable
from functools import partial
from itertools import groupby
from typing import Annotated, TypeVar

from fastapi import APIRouter, Query, Request, Response

from tripseal_collector.explain.as_text import by_distance_alone, cell_text
from tripseal_collector.explain.model import Calculation, Explanation, SignedReport

from .guard import signed_in
from .paging import paged
from .project_pages import Year, year_page
from .reports import Reports

EVIDENCE_PER_PAGE = 20
Part = TypeVar("Part")


def item_routes(reports: Reports) -> APIRouter:
    router = APIRouter(dependencies=[signed_in()], include_in_schema=False)

    @router.get("/item")
    def item(
        request: Request,
        project: str,
        name: str,
        year: Year = None,
        recordings_page: Annotated[int, Query(alias="recordings")] = 1,
        rows_page: Annotated[int, Query(alias="rows")] = 1,
    ) -> Response:
        def contents(explanation: Explanation) -> dict[str, object]:
            return {
                "e": explanation,
                "recordings": paged(explanation.recordings, recordings_page, EVIDENCE_PER_PAGE),
                "rows": paged(explanation.rows, rows_page, EVIDENCE_PER_PAGE),
                "unsigned": sum(not isinstance(each, SignedReport) for each in explanation.recordings),
                "by_distance_alone": by_distance_alone(explanation),
                "is_calculation": lambda step: isinstance(step, Calculation),
                "is_signed": lambda recording: isinstance(recording, SignedReport),
                "runs": _runs,
                "cell": cell_text,
            }

        fetch = partial(reports.shown_explanation, item=name)
        return year_page(request, project, year, fetch, "item.html", contents)

    return router


def _runs(parts: Iterable[Part], field: str) -> list[tuple[str, list[Part]]]:
    """Neighbours that agree in a field. Jinja's own groupby would sort them."""
    return [(value, list(run)) for value, run in groupby(parts, lambda part: getattr(part, field))]
