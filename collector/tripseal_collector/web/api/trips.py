"""Trips, and their readings as files."""

from io import BytesIO
from typing import Annotated

from fastapi import APIRouter, Query, Response

from tripseal_collector.access.tokens import Role
from tripseal_collector.home import Collector
from tripseal_collector.trips.exports import EXPORTS, file_name
from tripseal_collector.trips.finding import PAGE_SIZE, list_trips, open_trip
from tripseal_collector.trips.model import Trip, TripPage, UnknownTrip
from tripseal_collector.web.bodies import Declined, json_reply
from tripseal_collector.web.credentials import requires
from tripseal_collector.web.description import file_content, json_content
from tripseal_protocol.messages import Problem

from .devices import known_device
from .routing import api_router

MAX_TRIPS = 200  # each is opened and measured
FORMATS = ["json", *EXPORTS]
Format = Annotated[
    str, Query(alias="format", pattern=f"^({'|'.join(FORMATS)})$", json_schema_extra={"enum": [*FORMATS]})
]


def trip_routes(collector: Collector) -> APIRouter:
    router = api_router("trips")
    reader = [requires(Role.READ_ONLY)]
    files = file_content(*(export.media_type for export in EXPORTS.values()))
    either = {"content": json_content([Trip])["content"] | files["content"]}

    @router.get("/trips", dependencies=reader, responses={200: json_content([TripPage])})
    def get_trips(
        device: str | None = None,
        before: Annotated[str | None, Query(description="The `next` of the page before.")] = None,
        limit: Annotated[int, Query(ge=1, le=MAX_TRIPS)] = PAGE_SIZE,
    ) -> Response:
        """One device's, or everyone's, newest first."""
        if device is not None:
            known_device(collector, device)
        with collector.database.reading() as connection:
            return json_reply(list_trips(connection, device, before, limit))

    @router.get("/trips/{trip}", dependencies=reader, responses={200: either})
    def get_trip(trip: str, form: Format = "json") -> Response:
        """Its figures as JSON, or its readings in another format."""
        try:
            with collector.database.reading() as connection:
                opened = open_trip(connection, trip)
        except UnknownTrip as error:
            raise Declined(404, Problem("unknown_trip", str(error))) from None
        if form not in EXPORTS:
            return json_reply(opened.summary)
        EXPORTS[form].write([opened], file := BytesIO())
        headers = {"Content-Disposition": f'attachment; filename="{file_name(opened, form)}"'}
        return Response(file.getvalue(), headers=headers, media_type=EXPORTS[form].media_type)

    return router
