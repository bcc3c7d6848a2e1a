"""Logging in with a token, and out."""

import re

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import RedirectResponse

from tripseal_collector.access.sessions import SESSION_S, close_session, form_key, new_secret, open_session
from tripseal_collector.access.throttle import Throttle
from tripseal_collector.access.tokens import Role, grant_of
from tripseal_collector.home import Collector

from .forms import field, genuine_form
from .guard import SESSION_COOKIE, cookie, set_cookie, signed_in
from .rendering import page

LOGIN_COOKIE = "tripseal_login"
FAILURES_AT_ONCE = 10
FAILURE_FORGIVEN_S = 30
# A browser takes `//host` and `/\host` for another site, and drops tabs and line ends first.
_OWN_PAGE = re.compile(r"/(?![/\\])[!-~]*")


def login_routes(collector: Collector) -> APIRouter:
    router = APIRouter(include_in_schema=False)
    failures = Throttle(FAILURES_AT_ONCE, FAILURE_FORGIVEN_S)

    @router.get("/login")
    def ask(request: Request) -> Response:
        return _form(request, request.query_params.get("next", ""))

    @router.post("/login")
    async def log_in(request: Request) -> Response:
        async with genuine_form(request, cookie(request, LOGIN_COOKIE)) as form:
            token, wanted = field(form, "token"), field(form, "next")
        return await run_in_threadpool(admit, request, token, wanted)

    def admit(request: Request, token: str, wanted: str) -> Response:
        if wait_s := failures.wait_s(request.client):
            reply = _form(request, wanted, 429, f"Too many wrong tokens. Try again in {wait_s} s.")
            reply.headers["Retry-After"] = str(wait_s)
            return reply
        grant = grant_of(collector.database, token) if token.isascii() else None
        if grant is None:
            failures.count_failure(request.client)
            return _form(request, wanted, 401, "That token is unknown, revoked or expired.")
        if not grant.role.covers(Role.READ_ONLY):
            return _form(request, wanted, 403, "That token is for an app. Use an operator or read-only one.")
        if earlier := cookie(request, SESSION_COOKIE):
            close_session(collector.database, earlier)
        reply = RedirectResponse(wanted if _OWN_PAGE.fullmatch(wanted) else "/", 303)
        set_cookie(request, reply, SESSION_COOKIE, open_session(collector.database, token), SESSION_S)
        return reply

    @router.post("/logout", dependencies=[signed_in()])
    def log_out(request: Request) -> Response:
        close_session(collector.database, cookie(request, SESSION_COOKIE))
        reply = RedirectResponse("/login", 303)
        set_cookie(request, reply, SESSION_COOKIE, "", 0)
        return reply

    return router


def _form(request: Request, wanted: str, status: int = 200, error: str | None = None) -> Response:
    secret = cookie(request, LOGIN_COOKIE)
    if not re.fullmatch("[0-9a-f]{64}", secret):
        secret = new_secret()
    reply = page(request, "login.html", status, csrf=form_key(secret), wanted=wanted, error=error)
    set_cookie(request, reply, LOGIN_COOKIE, secret, None)
    return reply
