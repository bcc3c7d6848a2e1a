"""What agents call. Each message carries its own signature, so there is no other credential."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import APIRouter, Request, Response

from tripseal_collector.access.throttle import Throttle
from tripseal_collector.fleet.enrolment import enrol
from tripseal_collector.fleet.heartbeats import take_heartbeat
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

from .admission import Admission
from .bodies import Declined, json_reply
from .description import PROBLEMS, file_content, json_content, request_body
from .intake import Intake
from .metrics import metrics_of

ENVELOPE = request_body(json_content([Envelope]))

# Only failures count, so a depot may enrol any number of devices from one address.
FAILURES_AT_ONCE = 60
FAILURE_FORGIVEN_S = 2


def agent_routes(intake: Intake) -> APIRouter:
    router = APIRouter(tags=["agents"], responses=PROBLEMS)
    failures = Throttle(FAILURES_AT_ONCE, FAILURE_FORGIVEN_S)
    admission = Admission()

    @asynccontextmanager
    async def admitted(request: Request, limit: int) -> AsyncIterator[bytes]:
        try:
            async with admission.body(request, limit) as body:
                yield body
        except Refused as refusal:
            metrics_of(request).count_refusal(refusal.reason)
            raise

    @router.post(ENROL_PATH, openapi_extra=ENVELOPE, responses={200: json_content([EnrolReply])})
    async def enrol_device(request: Request) -> Response:
        """Register a key with a one-time token. The body is a DSSE envelope signed by that key.

        After a restore, the body can instead be the `statement` of an earlier reply.
        """
        if wait_s := failures.wait_s(request.client):
            detail = "too many enrolments from this address have failed; check the token, and try again"
            raise Declined(429, Problem("too_many_failures", detail), {"Retry-After": str(wait_s)})
        try:
            async with admitted(request, MAX_MESSAGE_BYTES) as body:
                return json_reply(await intake.take_message(enrol, body))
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
        async with admitted(request, MAX_BATCH_BYTES) as body:
            reply = await intake.take_batch(body)
        metrics_of(request).count_reports(reply.outcomes)
        return json_reply(reply)

    @router.post(HEARTBEAT_PATH, openapi_extra=ENVELOPE, responses={200: json_content([HeartbeatReply])})
    async def send_heartbeat(request: Request) -> Response:
        """The body is a DSSE envelope. The reply says which of the key's reports are stored."""
        async with admitted(request, MAX_MESSAGE_BYTES) as body:
            return json_reply(await intake.take_message(take_heartbeat, body))

    return router
