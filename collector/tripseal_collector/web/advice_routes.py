"""What an app asks before a trip. The project's methodology declares the question and the answer."""

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool

from tripseal_calc.framework.advice import Place, Unadvisable
from tripseal_calc.framework.project import MissingInput
from tripseal_calc.methodologies import methodologies
from tripseal_collector.access.tokens import Role
from tripseal_collector.home import Collector
from tripseal_protocol.codec import decode
from tripseal_protocol.messages import Problem

from .advisers import Advisers
from .bodies import Declined, json_reply, read_body
from .credentials import requires
from .description import json_content

MAX_ADVICE_BYTES = 2**20
ERRORS = {
    400: "The body is malformed",
    401: "The token is missing, unknown, revoked or expired",
    403: "The token has another role",
    404: "There is no such project, or its methodology gives no advice",
    409: "The project lacks a table or a parameter",
    413: "The body is over 1 MiB",
}


class AdviceProblem(Problem, frozen=True):
    route: str | None = None
    place: Place | None = None


def advice_bodies() -> tuple[list[type], list[type]]:
    """The types of request, and of reply."""
    advisers = [each.adviser for each in methodologies().values() if each.adviser]
    return [each.request for each in advisers], [each.reply for each in advisers]


def advice_routes(collector: Collector) -> APIRouter:
    router = APIRouter(tags=["apps"], dependencies=[requires(Role.APP)])
    advisers = Advisers(collector)
    requests, replies = advice_bodies()

    def answer(project: str, body: bytes) -> Response:
        try:
            built = advisers.of(project)
            return json_reply(built.answer(decode(body, built.request, "request for advice")))
        except MissingInput as error:
            raise Declined(409, Problem("missing_input", str(error))) from None
        except Unadvisable as error:
            problem = AdviceProblem(error.reason, error.detail, route=error.route, place=error.place)
            raise Declined(422, problem) from None

    @router.post(
        "/v1/projects/{project}/advice",
        openapi_extra={"requestBody": {"required": True, **json_content(requests)}},
        responses={
            200: json_content(replies),
            **{status: {"description": about, **json_content([Problem])} for status, about in ERRORS.items()},
            422: {"description": "A route cannot be used", **json_content([AdviceProblem])},
        },
    )
    async def advise(project: str, request: Request) -> Response:
        """Compare the ways to make a trip. The request is neither stored nor logged."""
        return await run_in_threadpool(answer, project, await read_body(request, MAX_ADVICE_BYTES))

    return router
