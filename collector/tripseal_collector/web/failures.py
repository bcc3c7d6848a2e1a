"""How errors become replies: a page for a person, JSON for a program."""

import logging
from collections.abc import Mapping
from http import HTTPStatus

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from tripseal_collector.console.errors import error_page, is_for_a_person, to_login
from tripseal_collector.console.guard import LoginNeeded, visitor
from tripseal_collector.fleet.heartbeats import StaleHeartbeat
from tripseal_collector.storage.database import Unavailable
from tripseal_protocol.errors import Refusal, Refused, TripsealError
from tripseal_protocol.messages import Problem

from .bodies import BodyNotReceived, Declined, json_reply
from .headers import FOR_PAGES

logger = logging.getLogger(__name__)

RETRY_AFTER_S = 30
STATUSES = {
    Refusal.TOO_LARGE: 413,
    Refusal.OVER_COMPRESSED: 413,
    Refusal.UNKNOWN_KEY: 401,
    Refusal.BAD_SIGNATURE: 401,
    Refusal.BAD_TOKEN: 401,
    Refusal.WRONG_DEVICE: 403,
    Refusal.REVOKED: 403,
    Refusal.REPLACED: 403,
    Refusal.KEY_IN_USE: 409,
    Refusal.STALE_HEARTBEAT: 409,
}


def handle_failures(app: FastAPI) -> None:
    app.exception_handler(Refused)(_refused)
    app.exception_handler(Declined)(_declined)
    app.exception_handler(BodyNotReceived)(_not_received)
    app.exception_handler(Unavailable)(_unavailable)
    app.exception_handler(TripsealError)(_mendable)
    app.exception_handler(LoginNeeded)(_login_needed)
    app.exception_handler(RequestValidationError)(_malformed)
    app.exception_handler(HTTPException)(_http)
    app.exception_handler(Exception)(_unforeseen)


def _reply(
    request: Request, status: int, reason: str, detail: str, headers: Mapping[str, str] | None = None
) -> Response:
    if not is_for_a_person(request):
        return json_reply(Problem(reason, detail), status, headers)
    reply = error_page(request, status, detail[:1].upper() + detail[1:].removesuffix(".") + ".")
    reply.headers.update(headers or {})
    return reply


async def _refused(_: Request, error: Refused) -> Response:
    counter = error.counter if isinstance(error, StaleHeartbeat) else None
    return json_reply(Problem(error.reason.value, error.detail, counter), STATUSES.get(error.reason, 400))


async def _declined(_: Request, error: Declined) -> Response:
    return error.reply


async def _not_received(_request: Request, _error: BodyNotReceived) -> Response:
    return json_reply(Problem("timeout", "the request's body did not arrive; send it again"), 408)


async def _unavailable(request: Request, error: Unavailable) -> Response:
    logger.error("%s", error)
    detail = "the collector cannot store anything just now; try again"
    return _reply(request, 503, "unavailable", detail, {"Retry-After": str(RETRY_AFTER_S)})


async def _mendable(request: Request, error: TripsealError) -> Response:
    return _reply(request, 400, "bad_request", str(error))


async def _login_needed(request: Request, _: LoginNeeded) -> Response:
    return to_login(request)


async def _malformed(request: Request, error: RequestValidationError) -> Response:
    faults = "; ".join(f"{fault['loc'][-1]}: {fault['msg'].lower()}" for fault in error.errors())
    return _reply(request, 400, "malformed", f"the request is malformed ({faults})")


async def _http(request: Request, error: HTTPException) -> Response:
    status, detail = HTTPStatus(error.status_code), error.detail
    if status in (404, 405) and detail == status.phrase:
        # To a stranger, a page that does not exist looks like one that does.
        if is_for_a_person(request) and await visitor(request) is None:
            return to_login(request)
        detail = "there is nothing at this address" if status == 404 else "this address takes another method"
    return _reply(request, status, status.name.lower(), detail, error.headers)


async def _unforeseen(request: Request, _: Exception) -> Response:
    """Starlette logs the error, and sends this reply past all middleware."""
    return _reply(request, 500, "internal", "the collector failed; its log says why", FOR_PAGES)
