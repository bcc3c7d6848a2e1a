"""Who is in sync, who is behind or silent, and why."""

from typing import Literal

import msgspec
from sqlalchemy import Connection

from tripseal_collector.config.file import Settings
from tripseal_collector.times import iso, now_ms
from tripseal_protocol.messages import Health

from .problems import SEVERITY, Problem, problems
from .standing import Standing, standings

State = Literal["in_sync", "behind", "silent", "enrolled", "invited", "revoked", "imported"]


class DeviceStatus(msgspec.Struct, frozen=True, kw_only=True, gc=False):
    device: str
    state: State
    last_seen: str | None
    reports: int
    pending: int | None  # waiting on the device; null until it has said
    missing: int
    distance_km: float
    fuel_l: float | None
    vin: str | None
    member: str | None
    vehicle: str | None
    imported_tracks: int
    software: str | None
    health: Health | None
    problems: list[Problem]


class FleetStatus(msgspec.Struct, frozen=True):
    devices: list[DeviceStatus]  # the worst first


def fleet_status(connection: Connection, settings: Settings, device: str | None = None) -> FleetStatus:
    time_ms = now_ms()
    judged = [(own, problems(own, settings, time_ms)) for own in standings(connection, device)]
    return FleetStatus([_status(*each) for each in sorted(judged, key=lambda each: urgency(*each))])


def urgency(device: Standing, found: list[Problem]) -> tuple[int, bool, str]:
    """Sorts the worst first."""
    rank = SEVERITY[found[0].code] if found else len(SEVERITY)
    return rank, device.revoked_ms is not None, device.device


def _status(device: Standing, found: list[Problem]) -> DeviceStatus:
    return DeviceStatus(
        device=device.device,
        state=state_of(device, found),
        last_seen=iso(device.last_seen_ms / 1000) if device.last_seen_ms else None,
        reports=device.reports,
        pending=device.pending,
        missing=device.missing,
        distance_km=device.distance_km,
        fuel_l=device.fuel_l,
        vin=device.vin,
        member=device.member,
        vehicle=device.vehicle,
        imported_tracks=device.imported_tracks,
        software=device.heartbeat.software if device.heartbeat else None,
        health=device.heartbeat.health if device.heartbeat else None,
        problems=found,
    )


def state_of(device: Standing, found: list[Problem]) -> State:
    if device.revoked_ms is not None:
        return "revoked"
    if device.enrolled_ms is None:
        return "imported" if device.invited_until_ms is None else "invited"
    if found and found[0].code == "silent":
        return "silent"
    if device.last_seen_ms is None:
        return "enrolled"
    return "behind" if device.pending or device.missing else "in_sync"
