"""Shutting a device out, and undoing that."""

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import RedirectResponse

from tripseal_collector.access.tokens import Role
from tripseal_collector.fleet.enrolment import reinstate, revoke
from tripseal_collector.fleet.standing import outlines
from tripseal_collector.home import Collector
from tripseal_collector.spelling import suggestion

from .forms import field
from .guard import signed_in
from .rendering import page, url
from .tasks import standing, tasks_page


def revoking_routes(collector: Collector) -> APIRouter:
    router = APIRouter(include_in_schema=False, dependencies=[signed_in(Role.OPERATOR)])

    @router.get("/tasks/revoke")
    def confirm_revocation(request: Request, name: str = "") -> Response:
        own = standing(collector, name.strip())
        if own and (own.enrolled_ms or own.invited_until_ms):
            return page(request, "revoke.html", own=own)
        with collector.database.reading() as connection:
            known = {each.device for each in outlines(connection)} - {name.strip()}
        error = f"No device {name!r} is enrolled or invited. {suggestion(name[:128], known)}"
        return tasks_page(request, 404, {"revoke": error}, {"name": name})

    @router.post("/tasks/revoke")
    def revoke_device(request: Request) -> Response:
        name = field(request.state.form, "name")
        own = standing(collector, name)
        if own is None:
            raise HTTPException(404, f"No device {name!r} is enrolled or invited.")
        # A form sent twice must not take two undoings.
        if own.revoked_ms is None or (own.invited_until_ms and not own.phone):
            revoke(collector, name)
        if own.enrolled_ms is None and not own.phone:
            return page(request, "withdrawn.html", name=name)
        return RedirectResponse(url("/tasks/revoke", name=name), 303)

    @router.post("/tasks/reinstate")
    def reinstate_device(request: Request) -> Response:
        name = field(request.state.form, "name")
        own = standing(collector, name)
        if own and own.revoked_ms is not None:
            while reinstate(collector, name):
                pass
        return RedirectResponse(url("/device", name=name), 303)

    return router
