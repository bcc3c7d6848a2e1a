"""Request bodies of bounded size and time, and JSON replies."""

import asyncio
from collections.abc import Callable, Mapping

import msgspec
from fastapi import Request, Response
from starlette.requests import ClientDisconnect

from tripseal_protocol.errors import Refusal, Refused
from tripseal_protocol.messages import Problem

BODY_DEADLINE_S = 300


class BodyNotReceived(Exception):
    """The connection stalled or broke. Unlike a refusal, this says nothing about the data."""


class Declined(Exception):
    """Ends a request with this reply."""

    def __init__(self, status: int, problem: Problem, headers: Mapping[str, str] | None = None) -> None:
        super().__init__(problem.reason)
        self.reply = json_reply(problem, status, headers)


async def read_body(request: Request, limit: int, hold: Callable[[int], None] | None = None) -> bytes:
    """`hold` is told each piece's size before it is kept, and may raise."""
    too_large = Refused(Refusal.TOO_LARGE, f"this request's body may hold {limit} bytes at most")
    if int(request.headers.get("content-length", 0)) > limit:
        raise too_large
    body = bytearray()
    try:
        async with asyncio.timeout(BODY_DEADLINE_S):
            async for chunk in request.stream():
                if len(body) + len(chunk) > limit:
                    raise too_large
                if hold:
                    hold(len(chunk))
                body += chunk
    except (TimeoutError, ClientDisconnect):
        raise BodyNotReceived from None
    return bytes(body)


def json_reply(value: object, status: int = 200, headers: Mapping[str, str] | None = None) -> Response:
    return Response(msgspec.json.encode(value), status, headers, "application/json")
