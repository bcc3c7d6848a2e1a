"""A phone's secret. Only its digest is kept."""

import secrets

from sqlalchemy import select

from tripseal_collector.fleet.enrolment import checked_name, current_key
from tripseal_collector.fleet.vacancy import NameTaken, check_vacant
from tripseal_collector.home import Collector
from tripseal_collector.storage.schema import invitations, phones
from tripseal_collector.times import now_ms
from tripseal_protocol.codec import digest

OSMAND_PATH = "/v1/osmand"


def invite_phone(
    collector: Collector,
    device: str,
    member: str | None = None,
    vehicle: str | None = None,
    app: str | None = None,
) -> str:
    """A secret, which voids any earlier one for this phone. An `app` may invite only under a new name."""
    device = checked_name(device, "device")
    owner = {
        "member": checked_name(member, "member") if member else None,
        "vehicle": checked_name(vehicle, "vehicle") if vehicle else None,
    }
    secret = secrets.token_hex(16)  # short enough to type
    fresh = {"digest": digest(secret.encode()), "invited_ms": now_ms(), "invited_by": app, "revoked_ms": None}
    with collector.database.writing() as connection:
        if app:
            check_vacant(connection, device, owner["member"], app)
        if current_key(connection, device):
            raise NameTaken(f"{device} is an agent, which signs its trips. Give the phone another name.")
        connection.execute(invitations.delete().where(invitations.c.device == device))
        this = phones.c.device == device
        held = connection.execute(select(phones).where(this)).first()
        if held is None:
            counts = {"staged": 0, "set_aside": 0, "unplaced": False}
            connection.execute(phones.insert().values(device=device, **owner, **fresh, **counts))
            return secret
        if not any(owner.values()):
            owner = {}
        elif held.last_seen_ms and not held.unplaced and (held.member, held.vehicle) != (*owner.values(),):
            raise NameTaken(
                f"{device} has reported for another member or vehicle. Give the phone a new name, or import "
                "a row with valid_from into the project's devices table."
            )
        connection.execute(phones.update().where(this).values(**owner, **fresh))
    return secret
