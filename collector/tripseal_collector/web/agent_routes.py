"""What agents call. Each message carries its own signature, so there is no other credential."""

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool

from tripseal_collector.fleet.enrolment import enrol
from tripseal_collector.fleet.heartbeats import take_heartbeat
from tripseal_collector.fleet.ingest import ingest
from tripseal_collector.home import Collector
from tripseal_protocol.batch import MAX_BATCH_BYTES
from tripseal_protocol.messages import ENROL_PATH, HEARTBEAT_PATH, MAX_MESSAGE_BYTES, REPORTS_PATH

from .bodies import json_reply, read_body


def agent_routes(collector: Collector) -> APIRouter:
    router = APIRouter(tags=["agents"])

    @router.post(ENROL_PATH)
    async def enrol_device(request: Request) -> Response:
        """Register a key with a one-time token. The body is a DSSE envelope signed by that key.

        After a restore, the body can instead be the `statement` of an earlier reply.
        """
        body = await read_body(request, MAX_MESSAGE_BYTES)
        return json_reply(await run_in_threadpool(enrol, collector, body))

    @router.post(REPORTS_PATH)
    async def send_reports(request: Request) -> Response:
        """The body is gzip members, a DSSE envelope in each. Each gets a receipt or a reason."""
        body = await read_body(request, MAX_BATCH_BYTES)
        return json_reply(await run_in_threadpool(ingest, collector, body))

    @router.post(HEARTBEAT_PATH)
    async def send_heartbeat(request: Request) -> Response:
        """The body is a DSSE envelope. The reply says which of the key's reports are stored."""
        body = await read_body(request, MAX_MESSAGE_BYTES)
        return json_reply(await run_in_threadpool(take_heartbeat, collector, body))

    return router
