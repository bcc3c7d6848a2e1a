"""What the API's routes have in common: every failure is a `Problem`."""

from collections.abc import Callable, Coroutine
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.routing import APIRoute

from tripseal_collector.storage.database import Unavailable
from tripseal_collector.web.bodies import Declined
from tripseal_collector.web.description import PROBLEMS
from tripseal_protocol.errors import Refused, TripsealError
from tripseal_protocol.messages import Problem


class _Route(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def with_problems(request: Request) -> Response:
            try:
                return await handle(request)
            except RequestValidationError as error:
                detail = "; ".join(f"{fault['loc'][-1]}: {fault['msg']}" for fault in error.errors())
                raise Declined(400, Problem("malformed", detail)) from None
            except (Refused, Unavailable):
                raise
            except TripsealError as error:
                raise Declined(422, Problem("refused", str(error))) from None

        return with_problems


def api_router(tag: str) -> APIRouter:
    return APIRouter(prefix="/v1", tags=[tag], route_class=_Route, responses=PROBLEMS)
