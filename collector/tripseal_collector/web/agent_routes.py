"""What agents call. Each message carries its own signature, so there is no other credential."""

from collections.abc import AsyncIterator

from fastapi import APIRouter, Depends, Request, Response
from fastapi.concurrency import run_in_threadpool

from tripseal_collector.access.throttle import Throttle
from tripseal_collector.fleet.enrolment import enrol
from tripseal_collector.fleet.heartbeats import take_heartbeat
from tripseal_collector.fleet.ingest import ingest
from tripseal_collector.home import Collector
from tripseal_protocol.batch import MAX_BATCH_BYTES
from tripseal_protocol.envelope import Envelope
from tripseal_protocol.errors import Refused
from tripseal_protocol.messages import (
    ENROL_PATH,
    HEARTBEAT_PATH,
    MAX_MESSAGE_BYTES,
    REPORTS_PATH,
    BatchReply,
    EnrolReply,
    HeartbeatReply,
    Problem,
)

from .bodies import Declined, json_reply, read_body
from .description import PROBLEMS, file_content, json_content, request_body
from .metrics import metrics_of

ENVELOPE = request_body(json_content([Envelope]))


async def _counting_refusals(request: Request) -> AsyncIterator[None]:
    try:
        yield
    except Refused as refusal:
        metrics_of(request).count_refusal(refusal.reason)
        raise


# Only failures count, so a depot may enrol any number of devices from one address.
FAILURES_AT_ONCE = 60
FAILURE_FORGIVEN_S = 2


def agent_routes(collector: Collector) -> APIRouter:
    router = APIRouter(tags=["agents"], responses=PROBLEMS, dependencies=[Depends(_counting_refusals)])
    failures = Throttle(FAILURES_AT_ONCE, FAILURE_FORGIVEN_S)

    @router.post(ENROL_PATH, openapi_extra=ENVELOPE, responses={200: json_content([EnrolReply])})
    async def enrol_device(request: Request) -> Response:
        """Register a key with a one-time token. The body is a DSSE envelope signed by that key.

        After a restore, the body can instead be the `statement` of an earlier reply.
        """
        if wait_s := failures.wait_s(request.client):
            detail = "too many enrolments from this address have failed; check the token, and try again"
            raise Declined(429, Problem("too_many_failures", detail), {"Retry-After": str(wait_s)})
        try:
            body = await read_body(request, MAX_MESSAGE_BYTES)
            return json_reply(await run_in_threadpool(enrol, collector, body))
        except Refused:
            failures.count_failure(request.client)
            raise

    @router.post(
        REPORTS_PATH,
        openapi_extra=request_body(file_content("application/gzip")),
        responses={200: json_content([BatchReply])},
    )
    async def send_reports(request: Request) -> Response:
        """The body is gzip members, a DSSE envelope in each. Each gets a receipt or a reason."""
        body = await read_body(request, MAX_BATCH_BYTES)
        reply = await run_in_threadpool(ingest, collector, body)
        metrics_of(request).count_reports(reply.outcomes)
        return json_reply(reply)

    @router.post(HEARTBEAT_PATH, openapi_extra=ENVELOPE, responses={200: json_content([HeartbeatReply])})
    async def send_heartbeat(request: Request) -> Response:
        """The body is a DSSE envelope. The reply says which of the key's reports are stored."""
        body = await read_body(request, MAX_MESSAGE_BYTES)
        return json_reply(await run_in_threadpool(take_heartbeat, collector, body))

    return router
