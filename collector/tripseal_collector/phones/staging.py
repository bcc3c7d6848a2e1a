"""Taking in a phone's fixes. They wait in a table, since the log holds a device's day as one entry."""

from typing import Any

import msgspec
from sqlalchemy import Connection, Row, exists, func, select

from tripseal_collector.storage.database import Database, insert
from tripseal_collector.storage.schema import keys, phone_fixes, phones
from tripseal_collector.times import now_ms
from tripseal_protocol.codec import digest
from tripseal_protocol.errors import Refusal, Refused, TripsealError
from tripseal_protocol.osmand import PhoneMessage

MAX_STAGED = 1_000_000  # for one phone
EARLIEST_MS = 946_684_800_000  # 2000
AHEAD_MS = 3_600_000

_PHONES = select(phones, exists().where(keys.c.device == phones.c.device).label("replaced"))


class StagingFull(TripsealError):
    """The phone should keep its fixes for now."""


def phone_of(connection: Connection, secret: str | None) -> Row[Any]:
    own = phones.c.digest == digest((secret or "").strip().lower().encode(errors="replace"))
    phone = connection.execute(_PHONES.where(own)).first()
    if phone is None:
        remedy = "the operator makes one with `tripseal invite DEVICE --traccar`"
        raise Refused(Refusal.BAD_TOKEN, f"the identifier is no phone's secret; {remedy}")
    if phone.revoked_ms is not None:
        raise Refused(Refusal.REVOKED, "the operator has revoked this device")
    if phone.replaced:
        raise Refused(Refusal.REPLACED, "an agent has been enrolled as this device")
    return phone


def stage(database: Database, secret: str | None, message: PhoneMessage) -> tuple[int, int]:
    """On disk before it returns. Gives how many fixes were sound, and how many were set aside.

    The first fix for each second stands, so a repeat changes nothing and a day's size is bounded.
    """
    time_ms = now_ms()
    sound = [sample for sample in message.samples if EARLIEST_MS <= sample.time_ms <= time_ms + AHEAD_MS]
    set_aside = message.set_aside + len(message.samples) - len(sound)
    with database.writing() as connection:
        # Under the write lock, so that a revocation cannot be overtaken.
        phone = phone_of(connection, secret)
        if phone.staged + len(sound) > MAX_STAGED:
            raise StagingFull(f"{phone.staged:,} of this phone's fixes are waiting for a project to list it")
        # Since its last sound fix, so that status tells of a fault only while it lasts.
        changes: dict[str, Any] = {"set_aside": 0 if sound else phone.set_aside + set_aside}
        rows = [
            {"device": phone.device, "second": each.time_ms // 1000, "sample": msgspec.msgpack.encode(each)}
            for each in sound
        ]
        adding = insert(connection, phone_fixes).on_conflict_do_nothing().returning(phone_fixes.c.second)
        if rows and (added := len(connection.execute(adding, rows).all())):
            changes |= {
                "staged": phone.staged + added,
                "first_staged_ms": func.coalesce(phones.c.first_staged_ms, time_ms),
                "last_staged_ms": time_ms,
            }
        this = phones.c.device == phone.device
        connection.execute(phones.update().where(this).values(last_seen_ms=time_ms, **changes))
    return len(sound), set_aside
