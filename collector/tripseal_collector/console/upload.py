"""Uploading tables: a preview, which can be read again with other settings, and then the import."""

import re
import threading
from collections.abc import Mapping
from pathlib import Path

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import RedirectResponse
from starlette.datastructures import UploadFile

from tripseal_collector.access.tokens import Role
from tripseal_collector.home import Collector
from tripseal_protocol.errors import TripsealError

from .forms import field
from .guard import signed_in
from .rendering import page, url
from .tasks import tasks_page
from .upload_preview import Attempt, attempt_import
from .upload_settings import SETTINGS, import_request, stated
from .upload_shelf import KEPT_S, MAX_UPLOAD_BYTES, Shelf

_GONE = "This upload is no longer kept: it was imported or discarded, or it waited too long."


def upload_routes(collector: Collector) -> APIRouter:
    router = APIRouter(prefix="/tasks", include_in_schema=False)
    operator = [signed_in(Role.OPERATOR)]
    shelf = Shelf()
    one_at_a_time = threading.Lock()  # a map can take much memory, and a form can be sent twice

    def read(request: Request, ticket: str, fields: Mapping[str, object], *, dry_run: bool) -> Response:
        request.app.state.reports.projects()  # so that tripseal.toml is read as it now stands
        given = stated(fields)
        with one_at_a_time:
            paths = shelf.paths(request.state.grant.name, ticket)
            if paths is None:
                raise HTTPException(410, _GONE)
            try:
                wanted = import_request(paths, given, dry_run=dry_run)
            except TripsealError as error:
                attempt = Attempt(errors=[str(error)])
            else:
                attempt = attempt_import(collector, wanted)
            stored = attempt.outcome is not None and not dry_run
            if stored:
                shelf.discard(ticket)
        return _shown(request, ticket, paths, given, attempt, stored)

    @router.post("/upload", dependencies=[signed_in(Role.OPERATOR, MAX_UPLOAD_BYTES)])
    def upload(request: Request) -> Response:
        form = request.state.form
        files = [
            (f.filename, f.file) for f in form.getlist("files") if isinstance(f, UploadFile) and f.filename
        ]
        if not files:
            return tasks_page(request, 422, {"upload": "Choose a file to upload."})
        ticket = shelf.put(request.state.grant.name, files)
        return RedirectResponse(url("/tasks/preview", upload=ticket, **stated(form)), 303)

    @router.get("/preview", dependencies=operator)
    def preview(request: Request, upload: str = "") -> Response:
        return read(request, upload, request.query_params, dry_run=True)

    @router.post("/import", dependencies=operator)
    def confirm(request: Request) -> Response:
        return read(request, field(request.state.form, "upload"), request.state.form, dry_run=False)

    @router.post("/discard", dependencies=operator)
    def discard(request: Request) -> Response:
        ticket = field(request.state.form, "upload")
        if shelf.paths(request.state.grant.name, ticket):
            with one_at_a_time:
                shelf.discard(ticket)
        return RedirectResponse("/tasks", 303)

    return router


def _shown(
    request: Request, ticket: str, paths: list[Path], given: dict[str, str], attempt: Attempt, stored: bool
) -> Response:
    """The settings that are in use, or that a message names, stand apart from the rest."""
    said = [*attempt.errors, *(problem.message for problem in attempt.problems)]
    if attempt.outcome:
        said += [*attempt.outcome.warnings, *["--again"] * len(attempt.outcome.seen_before)]
    relevant = set(re.findall(r"--([a-z-]+)", " ".join(said))) | given.keys()
    return page(
        request,
        "upload.html",
        200 if attempt.outcome else 422,
        ticket=ticket,
        names=[path.name for path in paths],
        attempt=attempt,
        stored=stored,
        given=given,
        relevant=[setting for setting in SETTINGS if setting.name in relevant],
        others=[setting for setting in SETTINGS if setting.name not in relevant],
        kept_min=KEPT_S // 60,
    )
