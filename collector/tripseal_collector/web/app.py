"""The application: its routes, and how errors become replies."""

import logging

from fastapi import FastAPI, Request, Response

from tripseal_collector.console.reports import Reports
from tripseal_collector.fleet.heartbeats import StaleHeartbeat
from tripseal_collector.home import Collector
from tripseal_collector.log.tree import log_size
from tripseal_collector.storage.database import Unavailable
from tripseal_protocol.errors import Refusal, Refused
from tripseal_protocol.messages import Problem
from tripseal_protocol.version import VERSION

from .advice_routes import advice_routes
from .agent_routes import agent_routes
from .bodies import BodyNotReceived, Declined, json_reply
from .description import describe
from .upkeep import upkeep

logger = logging.getLogger(__name__)

RETRY_AFTER_S = 30
STATUSES = {
    Refusal.TOO_LARGE: 413,
    Refusal.OVER_COMPRESSED: 413,
    Refusal.UNKNOWN_KEY: 401,
    Refusal.BAD_SIGNATURE: 401,
    Refusal.BAD_TOKEN: 401,
    Refusal.WRONG_DEVICE: 403,
    Refusal.REVOKED: 403,
    Refusal.REPLACED: 403,
    Refusal.KEY_IN_USE: 409,
    Refusal.STALE_HEARTBEAT: 409,
}


def create_app(collector: Collector) -> FastAPI:
    # FastAPI's own documentation pages load scripts from the internet.
    app = FastAPI(
        title="Tripseal collector", version=VERSION, docs_url=None, redoc_url=None, lifespan=upkeep(collector)
    )
    app.state.collector = collector
    app.state.reports = Reports(collector)
    app.include_router(agent_routes(collector))
    app.include_router(advice_routes(collector))

    @app.get("/healthz")
    def health() -> dict[str, str]:
        """Answers 200 while the database can be read."""
        with collector.database.reading() as connection:
            log_size(connection)
        return {"status": "ok"}

    @app.exception_handler(Refused)
    async def refused(_: Request, error: Refused) -> Response:
        counter = error.counter if isinstance(error, StaleHeartbeat) else None
        return json_reply(Problem(error.reason.value, error.detail, counter), STATUSES.get(error.reason, 400))

    @app.exception_handler(Declined)
    async def declined(_: Request, error: Declined) -> Response:
        return error.reply

    @app.exception_handler(BodyNotReceived)
    async def not_received(_request: Request, _error: BodyNotReceived) -> Response:
        return json_reply(Problem("timeout", "the request's body did not arrive; send it again"), 408)

    @app.exception_handler(Unavailable)
    async def unavailable(_: Request, error: Unavailable) -> Response:
        logger.error("%s", error)
        problem = Problem("unavailable", "the collector cannot store anything just now; try again")
        return json_reply(problem, 503, {"Retry-After": str(RETRY_AFTER_S)})

    describe(app)
    return app
