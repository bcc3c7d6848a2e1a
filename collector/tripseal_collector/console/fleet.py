"""The page that an operator opens each morning."""

from typing import Any

from fastapi import APIRouter, Request, Response

from tripseal_collector.fleet.problems import TITLES
from tripseal_collector.home import Collector
from tripseal_collector.times import now_ms

from .fleet_view import ATTENTION, HEALTHY, ORDERS, Choice, fleet_view
from .guard import signed_in
from .rendering import TEMPLATES
from .rendering import page as render

STATES = {
    "in_sync": ("good", "In sync"),
    "behind": ("warn", "Behind"),
    "silent": ("bad", "Silent"),
    "enrolled": ("info", "Enrolled"),
    "invited": ("info", "Invited"),
    "revoked": ("off", "Revoked"),
    "imported": ("off", "Imported"),
}
_WORDING: dict[str, Any] = {
    "states": STATES,
    "titles": TITLES,
    "state_choices": [
        (ATTENTION, "Needs attention"),
        (HEALTHY, "Healthy"),
        *((state, words) for state, (_, words) in STATES.items()),
    ],
    "order_choices": [(name, order.words) for name, order in ORDERS.items()],
}


def fleet_routes(collector: Collector) -> APIRouter:
    router = APIRouter(include_in_schema=False, dependencies=[signed_in()])
    # Compiles the page and its queries now, so that the first visitor does not wait for that.
    for name in ("fleet.html", "base.html", "macros.html"):
        TEMPLATES.get_template(name)
    with collector.database.reading() as connection:
        fleet_view(connection, collector.config.settings, Choice("", "", "", "", 1))

    @router.get("/")
    def fleet(
        request: Request, q: str = "", state: str = "", problem: str = "", sort: str = "", page: int = 1
    ) -> Response:
        choice = Choice(q, state, problem, sort, page)
        settings = collector.current_settings()
        with collector.database.reading() as connection:
            view = fleet_view(connection, settings, choice)
        return render(request, "fleet.html", view=view, choice=choice, now_ms=now_ms(), **_WORDING)

    return router
