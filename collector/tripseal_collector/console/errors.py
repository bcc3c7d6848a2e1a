"""How a page's failure is shown."""

from http import HTTPStatus

from fastapi import Request, Response
from fastapi.responses import RedirectResponse

from .rendering import page, url

_PROGRAM_PATHS = ("/v1/", "/api/", "/metrics", "/healthz", "/openapi.json")


def is_for_a_person(request: Request) -> bool:
    return not request.url.path.startswith(_PROGRAM_PATHS)


def error_page(request: Request, status: int, message: str) -> Response:
    return page(request, "error.html", status, title=HTTPStatus(status).phrase.capitalize(), message=message)


def to_login(request: Request) -> Response:
    path, query = request.scope["raw_path"].decode("latin-1"), request.url.query
    wanted = f"{path}?{query}" if query else path
    return RedirectResponse(
        url("/login", next=wanted if request.method == "GET" and wanted != "/" else None), 303
    )
