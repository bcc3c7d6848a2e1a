"""The guard on every route that is neither public nor signed by a device."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Request, params
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from tripseal_collector.access.tokens import Grant, Role, grant_of
from tripseal_protocol.messages import Problem

from .bodies import Declined

_BEARER = HTTPBearer(scheme_name="token", description="From `tripseal token create`.", auto_error=False)


@dataclass(frozen=True)
class Guard:
    role: Role

    def __call__(
        self, request: Request, bearer: Annotated[HTTPAuthorizationCredentials | None, Depends(_BEARER)]
    ) -> Grant:
        remedy = f"the operator makes one with `tripseal token create NAME --role {self.role}`"
        if bearer is None:
            raise _unauthorised("no_token", f"send `Authorization: Bearer TOKEN`; {remedy}")
        grant = grant_of(request.app.state.collector.database, bearer.credentials)
        if grant is None:
            raise _unauthorised("bad_token", f"the token is unknown, revoked or expired; {remedy}")
        if not grant.role.covers(self.role):
            detail = f"this needs a token with the role {self.role}, not {grant.role}; {remedy}"
            raise Declined(403, Problem("wrong_role", detail))
        return grant


def requires(role: Role) -> params.Depends:
    """For a route's `dependencies`, or as `caller: Annotated[Grant, requires(role)]`."""
    return params.Depends(Guard(role))


def _unauthorised(reason: str, detail: str) -> Declined:
    return Declined(401, Problem(reason, detail), {"WWW-Authenticate": "Bearer"})
