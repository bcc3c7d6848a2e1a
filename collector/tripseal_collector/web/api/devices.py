"""The fleet, as `tripseal status --json` gives it."""

from typing import Annotated

import msgspec
from fastapi import APIRouter, Query, Response

from tripseal_collector.access.tokens import Role
from tripseal_collector.fleet.status import DeviceStatus, State, fleet_status
from tripseal_collector.home import Collector
from tripseal_collector.web.bodies import Declined, json_reply
from tripseal_collector.web.credentials import requires
from tripseal_collector.web.description import json_content
from tripseal_protocol.messages import Problem

from .paging import Paging
from .routing import api_router


class DevicePage(msgspec.Struct, frozen=True):
    devices: list[DeviceStatus]  # the worst first
    total: int


def known_device(collector: Collector, device: str) -> DeviceStatus:
    settings = collector.current_settings()
    with collector.database.reading() as connection:
        found = fleet_status(connection, settings, device).devices
    if not found:
        raise Declined(404, Problem("unknown_device", "there is no such device; /v1/devices lists them"))
    return found[0]


def device_routes(collector: Collector) -> APIRouter:
    router = api_router("devices")
    reader = [requires(Role.READ_ONLY)]

    @router.get("/devices", dependencies=reader, responses={200: json_content([DevicePage])})
    def list_devices(
        page: Paging,
        state: State | None = None,
        attention: Annotated[bool | None, Query(description="Whether it has any problem.")] = None,
        search: Annotated[str, Query(description="Part of its name, member, vehicle or VIN.")] = "",
    ) -> Response:
        """Those that need attention come first."""
        settings = collector.current_settings()
        with collector.database.reading() as connection:
            fleet = fleet_status(connection, settings)
        sought = search.casefold()
        chosen = [
            each
            for each in fleet.devices
            if state in (None, each.state)
            and attention in (None, bool(each.problems))
            and any(sought in (text or "").casefold() for text in _names(each))
        ]
        return json_reply(DevicePage(page.of(chosen), len(chosen)))

    @router.get("/device", dependencies=reader, responses={200: json_content([DeviceStatus])})
    def get_device(device: str) -> Response:
        """One device, by its exact name."""
        return json_reply(known_device(collector, device))

    return router


def _names(status: DeviceStatus) -> tuple[str | None, ...]:
    return status.device, status.member, status.vehicle, status.vin
