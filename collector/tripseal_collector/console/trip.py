"""A trip's page, and its downloads."""

from collections.abc import Sequence
from datetime import UTC, datetime, tzinfo
from io import BytesIO
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query, Request, Response
from sqlalchemy import Connection, select

from tripseal_calc.framework.inputs import Span
from tripseal_collector.explain.model import Explanation
from tripseal_collector.explain.sources import checked_recordings
from tripseal_collector.home import Collector
from tripseal_collector.storage.schema import recordings
from tripseal_collector.trips.exports import EXPORTS, file_name
from tripseal_collector.trips.finding import open_trip, trips_beside
from tripseal_collector.trips.model import OpenTrip, UnknownTrip
from tripseal_collector.trips.wording import cautions, fuel_method

from .drawing.time_charts import TimeAxis, fuel_chart, speed_chart
from .drawing.track_map import track_map
from .guard import signed_in
from .rendering import page
from .reports import Reports
from .trip_items import judge
from .trip_projects import TripProjects


def trip_routes(collector: Collector, projects: TripProjects) -> APIRouter:
    router = APIRouter(dependencies=[signed_in()], include_in_schema=False)

    @router.get("/trip")
    def trip_page(request: Request, entry: str, at: datetime | None = None) -> Response:
        reports: Reports = request.app.state.reports
        collector.notice_edits()
        with collector.ledger() as ledger:
            trip = _opened(ledger.connection, entry, at)
            memberships = list(projects.of(ledger, trip))
            zone = memberships[0].project.zone if memberships else UTC
            evidence = _evidence(ledger.connection, trip, zone)
            beside = trips_beside(ledger.connection, trip)
        judgements = [judge(reports, membership, trip, beside) for membership in memberships]
        explanations = [each.explanation for one in judgements for each in one.items if each.explanation]
        route = [passage for explanation in explanations for passage in explanation.passages]
        return page(
            request,
            "trip.html",
            trip=trip,
            figures=trip.summary,
            fuel_method=fuel_method(trip.summary),
            cautions=cautions(trip.summary),
            zone=zone,
            beside=beside,
            judgements=judgements,
            map=track_map(trip, [membership.backdrop for membership in memberships], route),
            **_over_time(trip, explanations, zone),
            **evidence,
        )

    @router.get("/trip/export")
    def trip_export(entry: str, form: Annotated[str, Query(alias="format")]) -> Response:
        if form not in EXPORTS:
            raise HTTPException(400, f"A trip's formats are {', '.join(EXPORTS)}.")
        with collector.database.reading() as connection:
            trip = _opened(connection, entry)
        EXPORTS[form].write([trip], file := BytesIO())
        headers = {"Content-Disposition": f'attachment; filename="{file_name(trip, form)}"'}
        return Response(file.getvalue(), headers=headers, media_type=EXPORTS[form].media_type)

    return router


def _opened(connection: Connection, entry: str, at: datetime | None = None) -> OpenTrip:
    at_s = at.replace(tzinfo=at.tzinfo or UTC).timestamp() if at else None
    try:
        return open_trip(connection, entry, at_s)
    except UnknownTrip as error:
        raise HTTPException(404, str(error)) from None


def _evidence(connection: Connection, trip: OpenTrip, zone: tzinfo) -> dict[str, Any]:
    rows = connection.execute(select(recordings).where(recordings.c.position.in_(trip.entries))).all()
    spans = [
        Span(
            entry=row.position,
            digest=row.digest,
            device=row.device,
            member=None,
            vehicle=None,
            start_s=row.start_ms / 1000,
            end_s=row.end_ms / 1000,
            signed=row.keyid is not None,
        )
        for row in rows
    ]
    return {
        "recordings": list(checked_recordings(connection, spans, zone)),
        "superseded_at": next((row.superseded_at for row in rows if row.superseded_at), None),
    }


def _over_time(trip: OpenTrip, explanations: Sequence[Explanation], zone: tzinfo) -> dict[str, Any]:
    stints = [(s.name, s.start_s, s.end_s) for each in explanations for s in each.stints]
    outages = [(each.part, each.from_ms / 1000, each.to_ms / 1000) for each in trip.track.outages]
    # Wide enough for those who got in before this device did.
    start_s = min([trip.start_s, *(start_s for _, start_s, _ in stints)])
    axis = TimeAxis(start_s, max([trip.end_s, *(end_s for _, _, end_s in stints)]), zone)
    return {
        "axis": axis,
        "speed": speed_chart(trip, axis),
        "fuel": fuel_chart(trip, axis),
        "riders": axis.lanes(stints),
        "outages": axis.lanes(each for each in outages if each[1] < trip.end_s and each[2] > trip.start_s),
    }
