"""Invitations, enrolment and revocation."""

from typing import Any

import msgspec
from sqlalchemy import Connection, Row, func, select

from tripseal_collector.home import Collector
from tripseal_collector.log.append import append_content
from tripseal_collector.log.contents import Enrolment, Reinstatement, Revocation
from tripseal_collector.log.revocations import Revocations, Revoked
from tripseal_collector.log.tree import log_size
from tripseal_collector.spelling import suggestion
from tripseal_collector.storage.database import upsert
from tripseal_collector.storage.schema import invitations, keys, phones
from tripseal_collector.times import iso, now_ms
from tripseal_protocol.codec import decode, digest
from tripseal_protocol.envelope import Envelope, decode_envelope, sign, verified_payload
from tripseal_protocol.errors import Refusal, Refused, TripsealError
from tripseal_protocol.keys import PublicKey
from tripseal_protocol.messages import (
    ENROL_TYPE,
    STATEMENT_TYPE,
    EnrolReply,
    EnrolRequest,
    Statement,
    new_token,
)
from tripseal_protocol.recording import Name

from .vacancy import check_vacant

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
    app: str | None = None,
) -> str:
    """A token, which voids any earlier one for this device. A replacement keeps the member and vehicle.

    An `app` may invite only under a new name.
    """
    device = checked_name(device, "device")
    token = new_token(collector.log_key)
    with collector.database.writing() as connection:
        if app:
            check_vacant(connection, device, member and member.strip(), app)
        if member is None and vehicle is None and (replaced := current_key(connection, device)):
            member, vehicle = replaced.member, replaced.vehicle
        invitation = {
            "device": device,
            "token_digest": digest(token.encode()),
            "member": checked_name(member, "member") if member else None,
            "vehicle": checked_name(vehicle, "vehicle") if vehicle else None,
            "expires_ms": now_ms() + round(valid_hours * 3_600_000),
            "used_by": None,
            "invited_by": app,
        }
        upsert(connection, invitations, [invitation])
    return token


def enrol(collector: Collector, body: bytes) -> EnrolReply:
    envelope = decode_envelope(body)
    if envelope.payload_type == STATEMENT_TYPE:
        statement = _enrol_again(collector, envelope)
    else:
        statement = _enrol_invited(collector, envelope)
    signed = sign(collector.key, STATEMENT_TYPE, msgspec.json.encode(statement))
    return EnrolReply(statement.device, str(collector.log_key), signed)


def _enrol_invited(collector: Collector, envelope: Envelope) -> Statement:
    # The one payload read before its signature is checked: it carries the key that signed it.
    request = decode(envelope.payload, EnrolRequest, "enrolment request")
    key = PublicKey(request.public_key)
    verified_payload(envelope, key, ENROL_TYPE)
    token_digest = digest(request.token.encode())
    this_invitation = invitations.c.token_digest == token_digest
    this_key = select(keys).where(keys.c.keyid == key.keyid)
    with collector.database.writing() as connection:
        invitation = connection.execute(select(invitations).where(this_invitation)).first()
        if invitation is None:
            raise _bad_token("is not known here, or a later invitation voided it")
        if invitation.used_by != key.keyid:
            if invitation.used_by:
                raise _bad_token("has been used")
            if invitation.expires_ms < now_ms():
                raise _bad_token("has expired")
            if connection.execute(this_key).first():
                raise Refused(Refusal.KEY_IN_USE, "this key has been enrolled before; enrol with a new one")
            # It follows the key before it even if the clock has been set back.
            before = current_key(connection, invitation.device)
            since_ms = before.enrolled_ms + 1 if before and before.enrolled_ms >= now_ms() else None
            append_content(
                connection,
                Enrolment(invitation.device, key.der, invitation.member, invitation.vehicle, since_ms),
            )
            connection.execute(invitations.update().where(this_invitation).values(used_by=key.keyid))
        row = connection.execute(this_key).one()
    return Statement(row.device, key.der, row.member, row.vehicle, row.enrolled_ms, token_digest)


def _enrol_again(collector: Collector, envelope: Envelope) -> Statement:
    """Log an enrolment that a restore lost. It keeps its first time, so it never displaces a later key."""
    payload = verified_payload(envelope, collector.key.public, STATEMENT_TYPE)
    said = decode(payload, Statement, "statement of enrolment")
    keyid = digest(said.public_key)
    with collector.database.writing() as connection:
        if connection.scalar(select(keys.c.keyid).where(keys.c.keyid == keyid)):
            return said
        if any(each.time_ms >= said.time_ms for each in _revocations(connection, said.device)):
            raise Refused(Refusal.REVOKED, "the operator has revoked this device")
        append_content(
            connection, Enrolment(said.device, said.public_key, said.member, said.vehicle, said.time_ms)
        )
        # The backup may hold its token as unspent.
        unspent = (invitations.c.token_digest == said.token_digest) & invitations.c.used_by.is_(None)
        connection.execute(invitations.update().where(unspent).values(used_by=keyid))
    return said


def revoke(collector: Collector, device: str, *, force: bool = False) -> None:
    """Nothing more is accepted from the device, and its invitation is void. What it has sent stays.

    It is logged even if no key is in force, since there may be one that a restore lost.
    """
    device = checked_name(device, "device")
    with collector.database.writing() as connection:
        voided = connection.execute(invitations.delete().where(invitations.c.device == device)).rowcount
        since_ms = func.coalesce(phones.c.revoked_ms, now_ms())
        phone = connection.execute(phones.update().filter_by(device=device).values(revoked_ms=since_ms))
        if not (voided or phone.rowcount or force or current_key(connection, device)):
            known = set(connection.scalars(select(keys.c.device).union(select(phones.c.device))))
            raise TripsealError(
                f"There is no device {device!r}. {suggestion(device, known)} "
                "If it was enrolled after the backup that you restored, add --force."
            )
        append_content(connection, Revocation(device))


def reinstate(collector: Collector, device: str, *, force: bool = False) -> bool:
    """Undo the device's latest revocation. Returns whether an earlier one still shuts it out."""
    device = checked_name(device, "device")
    with collector.database.writing() as connection:
        standing = _revocations(connection, device)
        if not standing:
            raise TripsealError(f"No device {device!r} is revoked. `tripseal status` shows those that are.")
        key = current_key(connection, device)
        enrolled_at = key.position if key else -1
        if standing[-1].position < enrolled_at and not force:
            raise TripsealError(
                f"{device} was revoked on {iso(standing[-1].time_ms / 1000)}, and has been enrolled since. "
                "To let its earlier unit hand in the trips that ended before that enrolment, add --force."
            )
        append_content(connection, Reinstatement(device))
        # A phone stays shut out if the revocation that stopped it is one of those that still stand.
        earlier_ms = standing[-2].time_ms if len(standing) > 1 else 0
        freed = phones.update().where(phones.c.device == device, phones.c.revoked_ms > earlier_ms)
        connection.execute(freed.values(revoked_ms=None))
    return any(each.position > enrolled_at for each in standing[:-1])


def _revocations(connection: Connection, device: str) -> list[Revoked]:
    return Revocations(connection, log_size(connection)).of(device)


def _bad_token(fault: str) -> Refused:
    return Refused(
        Refusal.BAD_TOKEN, f"the token {fault}; ask the operator for a new one (`tripseal invite`)"
    )
