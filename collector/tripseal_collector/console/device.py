"""A device's page."""

from datetime import UTC, datetime, tzinfo

from fastapi import APIRouter, HTTPException, Request, Response

from tripseal_collector.config.projects import Projects
from tripseal_collector.fleet.standing import standings
from tripseal_collector.fleet.status import fleet_status
from tripseal_collector.fleet.summaries import summarise
from tripseal_collector.home import Collector
from tripseal_collector.trips.finding import has_recordings, list_trips
from tripseal_collector.trips.model import UnknownTrip
from tripseal_collector.trips.wording import cautions, fuel_method

from . import rendering
from .device_history import arrivals, device_keys, device_refusals
from .fleet import STATES
from .guard import signed_in
from .trip_projects import TripProjects

TRIPS_A_PAGE = 15


def device_routes(collector: Collector, projects: TripProjects) -> APIRouter:
    router = APIRouter(dependencies=[signed_in()], include_in_schema=False)

    @router.get("/device")
    def device_page(request: Request, name: str, before: str | None = None, page: int = 1) -> Response:
        with collector.database.reading() as connection:
            just_imported = has_recordings(connection, name) and not standings(connection, name)
        if just_imported:
            summarise(collector.database)
        settings = collector.current_settings()
        with collector.ledger() as ledger:
            connection = ledger.connection
            if not (found := fleet_status(connection, settings, name).devices):
                raise HTTPException(404, f"There is no device named {name}.")
            try:
                trips = list_trips(connection, name, before, TRIPS_A_PAGE)
            except UnknownTrip as error:
                raise HTTPException(404, str(error)) from None
            standing = standings(connection, name)[0]
            return rendering.page(
                request,
                "device.html",
                device=found[0],
                state=STATES[found[0].state],
                standing=standing,
                owners=list(projects.owners(ledger, standing)),
                zone=_common_zone(ledger.projects),
                trips=[
                    (
                        trip,
                        datetime.fromisoformat(trip.start).timestamp() * 1000,
                        fuel_method(trip),
                        cautions(trip),
                    )
                    for trip in trips.trips
                ],
                before=before,
                older=trips.next,
                arrivals=arrivals(connection, name, page),
                keys=device_keys(connection, name),
                refusals=device_refusals(connection, name),
            )

    return router


def _common_zone(projects: Projects) -> tzinfo:
    zones = {project.zone for project in projects.values()}
    return zones.pop() if len(zones) == 1 else UTC
