"""Invitations, enrolment and revocation."""

from typing import Any

import msgspec
from sqlalchemy import Connection, Row, select

from tripseal_collector.home import Collector
from tripseal_collector.log.append import append_content
from tripseal_collector.log.contents import Enrolment, Revocation
from tripseal_collector.spelling import suggestion
from tripseal_collector.storage.database import upsert
from tripseal_collector.storage.schema import invitations, keys
from tripseal_collector.times import now_ms
from tripseal_protocol.codec import decode, digest
from tripseal_protocol.envelope import decode_envelope, verified_payload
from tripseal_protocol.errors import Refusal, Refused, TripsealError
from tripseal_protocol.keys import PublicKey
from tripseal_protocol.messages import ENROL_TYPE, EnrolReply, EnrolRequest, new_token
from tripseal_protocol.recording import Name

INVITATION_HOURS = 7 * 24


def checked_name(text: str, what: str) -> str:
    try:
        text.encode()
        return str(msgspec.convert(text.strip(), Name))
    except (msgspec.ValidationError, UnicodeError):
        raise TripsealError(f"A {what}'s name takes 1 to 128 printable characters.") from None


def current_key(connection: Connection, device: str) -> Row[Any] | None:
    return connection.execute(
        select(keys).where(keys.c.device == device, keys.c.replaced_ms.is_(None))
    ).first()


def invite(
    collector: Collector,
    device: str,
    member: str | None = None,
    vehicle: str | None = None,
    valid_hours: float = INVITATION_HOURS,
) -> str:
    """A token, which voids any earlier one for this device. A replacement keeps the member and vehicle."""
    device = checked_name(device, "device")
    token = new_token(collector.log_key)
    with collector.database.writing() as connection:
        if member is None and vehicle is None and (replaced := current_key(connection, device)):
            member, vehicle = replaced.member, replaced.vehicle
        invitation = {
            "device": device,
            "token_digest": digest(token.encode()),
            "member": checked_name(member, "member") if member else None,
            "vehicle": checked_name(vehicle, "vehicle") if vehicle else None,
            "expires_ms": now_ms() + round(valid_hours * 3_600_000),
            "used_by": None,
        }
        upsert(connection, invitations, [invitation])
    return token


def enrol(collector: Collector, body: bytes) -> EnrolReply:
    envelope = decode_envelope(body)
    # The one payload read before its signature is checked: it carries the key that signed it.
    request = decode(envelope.payload, EnrolRequest, "enrolment request")
    key = PublicKey(request.public_key)
    verified_payload(envelope, key, ENROL_TYPE)
    this_invitation = invitations.c.token_digest == digest(request.token.encode())
    with collector.database.writing() as connection:
        invitation = connection.execute(select(invitations).where(this_invitation)).first()
        if invitation is None:
            raise _bad_token("is not known here, or a later invitation voided it")
        if invitation.used_by != key.keyid:
            if invitation.used_by:
                raise _bad_token("has been used")
            if invitation.expires_ms < now_ms():
                raise _bad_token("has expired")
            if connection.scalar(select(keys.c.keyid).where(keys.c.keyid == key.keyid)):
                raise Refused(Refusal.KEY_IN_USE, "this key has been enrolled before; enrol with a new one")
            append_content(
                connection, Enrolment(invitation.device, key.der, invitation.member, invitation.vehicle)
            )
            connection.execute(invitations.update().where(this_invitation).values(used_by=key.keyid))
    return EnrolReply(invitation.device, str(collector.log_key))


def revoke(collector: Collector, device: str) -> None:
    """Nothing more is accepted from the device, and its invitation is void. What it has sent stays."""
    with collector.database.writing() as connection:
        voided = connection.execute(invitations.delete().where(invitations.c.device == device)).rowcount
        key = current_key(connection, device)
        if key is None and not voided:
            known = set(connection.scalars(select(keys.c.device)))
            raise TripsealError(f"There is no device {device!r}. {suggestion(device, known)}")
        if key is not None and key.revoked_ms is None:
            append_content(connection, Revocation(device))


def _bad_token(fault: str) -> Refused:
    return Refused(
        Refusal.BAD_TOKEN, f"the token {fault}; ask the operator for a new one (`tripseal invite`)"
    )
