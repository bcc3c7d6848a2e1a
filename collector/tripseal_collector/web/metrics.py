"""Prometheus metrics. Every label's values come from our own lists, never from a user or a request."""

import time
from collections import Counter as Tally
from collections.abc import Iterable, Iterator
from typing import get_args

from fastapi import FastAPI, Request, Response
from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.exposition import choose_encoder
from prometheus_client.registry import Collector as Source
from sqlalchemy import func, select
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from tripseal_collector.access.tokens import Role
from tripseal_collector.fleet.problems import REMEDIES
from tripseal_collector.fleet.status import State, fleet_status
from tripseal_collector.home import Collector
from tripseal_collector.log.tree import log_size
from tripseal_collector.storage.schema import phones
from tripseal_protocol.errors import Refusal
from tripseal_protocol.messages import Outcome

from .credentials import requires
from .description import PROBLEMS, file_content

BUCKETS_S = (0.005, 0.025, 0.1, 0.25, 1, 2.5, 10, 60)


class _Fleet(Source):
    """Read from the database at each scrape."""

    def __init__(self, collector: Collector) -> None:
        self._collector = collector

    def collect(self) -> Iterator[GaugeMetricFamily]:
        settings = self._collector.current_settings()
        with self._collector.database.reading() as connection:
            devices = fleet_status(connection, settings).devices
            entries = log_size(connection)
            staged = int(connection.scalar(select(func.sum(phones.c.staged))) or 0)
        states = Tally(str(each.state) for each in devices)
        problems = Tally(problem.code for each in devices for problem in each.problems)
        yield _labelled("devices", "Devices in each state", "state", get_args(State), states)
        yield _labelled("device_problems", "Devices with each problem", "problem", REMEDIES, problems)
        active = [each for each in devices if each.state != "revoked"]
        for name, about, value in (
            ("devices_needing_attention", "Devices with any problem", sum(bool(d.problems) for d in active)),
            ("reports_pending", "Reports waiting on devices", sum(d.pending or 0 for d in active)),
            ("reports_missing", "Reports lacking from their sequence", sum(d.missing for d in active)),
            ("reports_stored", "Signed reports in the log", sum(d.reports for d in devices)),
            ("log_entries", "The log's size", entries),
            ("phone_fixes_staged", "Phones' fixes not yet in the log", staged),
        ):
            yield GaugeMetricFamily(f"tripseal_{name}", about, value)


def _labelled(
    name: str, about: str, label: str, values: Iterable[str], counts: Tally[str]
) -> GaugeMetricFamily:
    family = GaugeMetricFamily(f"tripseal_{name}", about, labels=[label])
    for value in values:
        family.add_metric([value], counts[value])
    return family


class Metrics:
    def __init__(self, collector: Collector) -> None:
        self.registry = registry = CollectorRegistry()
        registry.register(_Fleet(collector))
        ProcessCollector(registry=registry)
        self._receipts = Counter("tripseal_receipts", "Reports accepted, with repeats", registry=registry)
        self._refusals = Counter(
            "tripseal_refusals", "Agents' reports and messages refused", ["reason"], registry=registry
        )
        self._fixes = Counter("tripseal_phone_fixes", "Fixes from phones", ["outcome"], registry=registry)
        self._latency = Histogram(
            "tripseal_request_duration_seconds",
            "Time to answer",
            ["route", "status"],
            registry=registry,
            buckets=BUCKETS_S,
        )
        # A series that first appears at 1 shows no increase.
        for reason in Refusal:
            self._refusals.labels(reason.value)
        self.count_fixes(0, 0)

    def count_reports(self, outcomes: Iterable[Outcome]) -> None:
        for outcome in outcomes:
            (self._refusals.labels(outcome.reason) if outcome.reason else self._receipts).inc()

    def count_refusal(self, reason: Refusal) -> None:
        self._refusals.labels(reason.value).inc()

    def count_fixes(self, sound: int, set_aside: int) -> None:
        self._fixes.labels("accepted").inc(sound)
        self._fixes.labels("set_aside").inc(set_aside)

    def timing(self, app: ASGIApp) -> ASGIApp:
        async def timed(scope: Scope, receive: Receive, send: Send) -> None:
            started_s, status = time.perf_counter(), 500

            async def send_noted(message: Message) -> None:
                nonlocal status
                status = message.get("status", status)
                await send(message)

            try:
                await app(scope, receive, send_noted)
            finally:
                if scope["type"] == "http":
                    # The route's pattern: its path may hold a name or a secret.
                    route = getattr(scope.get("route"), "path", "other")
                    self._latency.labels(route, f"{status // 100}xx").observe(time.perf_counter() - started_s)

        return timed


def metrics_of(request: Request) -> Metrics:
    metrics: Metrics = request.app.state.metrics
    return metrics


def add_metrics(app: FastAPI, collector: Collector) -> None:
    app.state.metrics = metrics = Metrics(collector)
    app.add_middleware(metrics.timing)

    @app.get(
        "/metrics",
        tags=["monitoring"],
        dependencies=[requires(Role.READ_ONLY)],
        response_class=Response,
        responses={200: file_content("text/plain"), **PROBLEMS},
    )
    def scrape(request: Request) -> Response:
        """In Prometheus's text format, or OpenMetrics."""
        encode, content_type = choose_encoder(request.headers.get("accept", ""))
        return Response(encode(metrics.registry), headers={"Content-Type": content_type})
