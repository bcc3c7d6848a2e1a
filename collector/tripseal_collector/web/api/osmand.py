"""What Traccar Client calls. It sends a refused request again for ever, so a bad fix is never refused."""

import threading
from collections import Counter
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool

from tripseal_collector.home import Collector
from tripseal_collector.phones.invitation import OSMAND_PATH
from tripseal_collector.phones.staging import StagingFull, phone_of, stage
from tripseal_collector.times import now_ms
from tripseal_collector.web.bodies import Declined, read_body
from tripseal_collector.web.description import PROBLEMS, file_content
from tripseal_collector.web.metrics import metrics_of
from tripseal_protocol.messages import Problem
from tripseal_protocol.osmand import MAX_BODY_BYTES, parse_osmand

REQUESTS_A_MINUTE = 3000  # a phone that has been offline sends its fixes one by one, as fast as it can
RETRY = {"Retry-After": "60"}


class Allowance:
    """Each phone's requests in the current minute."""

    def __init__(self) -> None:
        self._minute = 0
        self._counts: Counter[str] = Counter()
        self._lock = threading.Lock()

    def spend(self, device: str) -> None:
        with self._lock:
            if (minute := now_ms() // 60_000) != self._minute:
                self._minute, self._counts = minute, Counter()
            self._counts[device] += 1
            if self._counts[device] > REQUESTS_A_MINUTE:
                detail = f"a phone may send {REQUESTS_A_MINUTE:,} requests a minute"
                raise Declined(429, Problem("too_many_requests", detail), RETRY)


def osmand_routes(collector: Collector) -> APIRouter:
    router = APIRouter(tags=["phones"], responses=PROBLEMS, default_response_class=Response)
    allowance = Allowance()

    def take(secret: str | None, query: str, body: bytes) -> tuple[int, int]:
        message = parse_osmand(query, body)
        secret = secret or message.device
        # A stranger never gets as far as the write lock.
        with collector.database.reading() as connection:
            allowance.spend(phone_of(connection, secret).device)
        try:
            return stage(collector.database, secret, message)
        except StagingFull as error:
            raise Declined(429, Problem("staging_full", str(error)), RETRY) from None

    async def receive(request: Request, secret: str | None) -> Response:
        body = await read_body(request, MAX_BODY_BYTES)
        query = request.scope["query_string"].decode(errors="replace")
        metrics_of(request).count_fixes(*await run_in_threadpool(take, secret, query, body))
        return Response()

    async def send_fixes(request: Request) -> Response:
        """Fixes in the OsmAnd protocol, with the phone's secret as `id`. On disk before the reply."""
        return await receive(request, None)

    async def send_fixes_with_secret(request: Request, secret: str) -> Response:
        """The same, with any `id`."""
        return await receive(request, secret)

    posted: dict[str, Any] = {
        "requestBody": file_content("application/x-www-form-urlencoded", "application/json")
    }
    for path, endpoint in ((OSMAND_PATH, send_fixes), (OSMAND_PATH + "/{secret}", send_fixes_with_secret)):
        router.add_api_route(path, endpoint, methods=["GET"])
        router.add_api_route(path, endpoint, methods=["POST"], openapi_extra=posted)
    return router
