"""The guard on every page but the login."""

from collections.abc import AsyncIterator
from dataclasses import dataclass

from fastapi import HTTPException, Request, Response, params
from fastapi.concurrency import run_in_threadpool

from tripseal_collector.access.sessions import session_grant
from tripseal_collector.access.tokens import Grant, Role

from .forms import MAX_FORM_BYTES, genuine_form

SESSION_COOKIE = "tripseal_session"


class LoginNeeded(Exception):
    pass


@dataclass(frozen=True)
class SessionGuard:
    role: Role
    max_form_bytes: int

    async def __call__(self, request: Request) -> AsyncIterator[Grant]:
        grant = await visitor(request)
        if grant is None:
            raise LoginNeeded
        if not grant.role.covers(self.role):
            raise HTTPException(
                403, f"This needs the role {self.role}, and you are logged in as {grant.role}."
            )
        if request.method in ("GET", "HEAD"):
            yield grant
            return
        async with genuine_form(request, cookie(request, SESSION_COOKIE), self.max_form_bytes) as form:
            request.state.form = form
            yield grant


def signed_in(role: Role = Role.READ_ONLY, max_form_bytes: int = MAX_FORM_BYTES) -> params.Depends:
    """For `dependencies`. It also checks a POST's form, and leaves it in `request.state.form`."""
    return params.Depends(SessionGuard(role, max_form_bytes))


async def visitor(request: Request) -> Grant | None:
    """Whoever the request's cookie names. Pages find them in `request.state.grant`."""
    secret = cookie(request, SESSION_COOKIE)
    database = request.app.state.collector.database
    grant = await run_in_threadpool(session_grant, database, secret) if secret else None
    request.state.grant = grant
    return grant


def cookie(request: Request, name: str) -> str:
    return request.cookies.get(_cookie_name(request, name), "")


def set_cookie(request: Request, reply: Response, name: str, secret: str, max_age_s: int | None) -> None:
    # Lax, so that a link from an alert opens its page. No GET changes anything.
    secure = request.url.scheme == "https"
    reply.set_cookie(
        _cookie_name(request, name), secret, max_age_s, secure=secure, httponly=True, samesite="lax"
    )


def _cookie_name(request: Request, name: str) -> str:
    """With the prefix, a browser lets no other host, and no plain HTTP reply, set the cookie."""
    return f"__Host-{name}" if request.url.scheme == "https" else name
