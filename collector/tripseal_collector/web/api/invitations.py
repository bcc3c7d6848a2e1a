"""How devices join and leave."""

from typing import Annotated, Literal

import msgspec
from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool
from sqlalchemy import select

from tripseal_calc.framework.common_tables import DEVICES
from tripseal_collector.access.tokens import Grant, Role
from tripseal_collector.config.projects import find_methodology
from tripseal_collector.fleet import enrolment
from tripseal_collector.fleet.vacancy import NameTaken
from tripseal_collector.home import Collector
from tripseal_collector.importing.register import Register, registrant
from tripseal_collector.log.revocations import Revocations
from tripseal_collector.log.tree import log_size
from tripseal_collector.phones.invitation import invite_phone
from tripseal_collector.storage.schema import invitations, keys, phones
from tripseal_collector.times import iso, now_ms
from tripseal_collector.web.bodies import Declined, json_reply, read_body
from tripseal_collector.web.credentials import requires
from tripseal_collector.web.description import json_content, request_body
from tripseal_protocol.codec import decode
from tripseal_protocol.messages import MAX_MESSAGE_BYTES, Problem
from tripseal_protocol.recording import Name

from .devices import known_device
from .routing import api_router


class Invitee(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    device: Name
    member: Name | None = None
    vehicle: Name | None = None
    kind: Literal["agent", "traccar"] = "agent"
    valid_hours: Annotated[int, msgspec.Meta(ge=1, le=24 * 366)] = enrolment.INVITATION_HOURS  # an agent's


class Invitation(msgspec.Struct, frozen=True):
    device: str
    token: str  # an agent's enrolment token, or a phone's secret
    expires: str | None  # a phone's secret lasts until it is revoked


class Revokee(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    device: Name


def invitation_routes(collector: Collector, register: Register) -> APIRouter:
    router = api_router("devices")

    @router.post(
        "/invitations",
        openapi_extra=request_body(json_content([Invitee])),
        responses={200: json_content([Invitation])},
    )
    async def invite(request: Request, caller: Annotated[Grant, requires(Role.APP)]) -> Response:
        """Asking again voids the earlier token. An app may invite only a registered member's new device."""
        invitee = decode(await read_body(request, MAX_MESSAGE_BYTES), Invitee, "invitation")
        app = None if caller.role is Role.OPERATOR else caller.name
        try:
            return json_reply(await run_in_threadpool(_invite, collector, register, invitee, app))
        except NameTaken as error:
            raise Declined(409, Problem("name_taken", str(error))) from None

    @router.post(
        "/revocations",
        status_code=204,
        dependencies=[requires(Role.OPERATOR)],
        openapi_extra=request_body(json_content([Revokee])),
    )
    async def revoke(request: Request) -> Response:
        """Accept nothing more from a device. What it has sent stays. Asking again changes nothing."""
        revokee = decode(await read_body(request, MAX_MESSAGE_BYTES), Revokee, "revocation")
        await run_in_threadpool(_revoke, collector, enrolment.checked_name(revokee.device, "device"))
        return Response(status_code=204)

    return router


def _invite(collector: Collector, register: Register, invitee: Invitee, app: str | None) -> Invitation:
    device = enrolment.checked_name(invitee.device, "device")
    if app:
        _check_app_may_invite(collector, register, device, invitee)
    owner = invitee.member, invitee.vehicle
    if invitee.kind == "traccar":
        return Invitation(device, invite_phone(collector, device, *owner, app), None)
    expires = iso(now_ms() / 1000 + invitee.valid_hours * 3600)
    return Invitation(device, enrolment.invite(collector, device, *owner, invitee.valid_hours, app), expires)


def _check_app_may_invite(collector: Collector, register: Register, device: str, invitee: Invitee) -> None:
    if invitee.vehicle or not invitee.member:
        raise Declined(403, Problem("wrong_role", "an app invites members' phones: give member, not vehicle"))
    registered = False
    with collector.ledger() as ledger:
        for name, project in ledger.projects.items():
            if register.rows(ledger.connection, name, DEVICES, device):
                raise NameTaken.of(device)
            registered |= any(
                register.rows(ledger.connection, name, table, invitee.member.strip())
                for table in find_methodology(project.methodology).tables
                if table.registration and registrant(table) == "member"
            )
    if not registered:
        raise Declined(404, Problem("unknown_member", "no project has this member; register them first"))


def _revoke(collector: Collector, device: str) -> None:
    admitting = (
        select(invitations.c.device).filter_by(device=device, used_by=None),
        *(select(table.c.device).filter_by(device=device, revoked_ms=None) for table in (keys, phones)),
    )
    with collector.database.reading() as connection:
        admitted = any(connection.scalar(each.limit(1)) for each in admitting)
        if not admitted and Revocations(connection, log_size(connection)).of(device):
            return
    known_device(collector, device)
    enrolment.revoke(collector, device)
