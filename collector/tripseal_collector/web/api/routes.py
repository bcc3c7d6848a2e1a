"""The routes for devices, trips, tables and phones."""

from fastapi import APIRouter

from tripseal_collector.home import Collector
from tripseal_collector.importing.register import Register

from .devices import device_routes
from .invitations import invitation_routes
from .osmand import osmand_routes
from .tables import table_routes
from .trips import trip_routes


def api_routes(collector: Collector) -> APIRouter:
    router, register = APIRouter(), Register()
    router.include_router(device_routes(collector))
    router.include_router(invitation_routes(collector, register))
    router.include_router(trip_routes(collector))
    router.include_router(table_routes(collector, register))
    router.include_router(osmand_routes(collector))
    return router
