"""What the database knows of each device."""

from collections import defaultdict
from typing import Any

import msgspec
from sqlalchemy import Connection, Executable, Row, Select, bindparam, exists, select

from tripseal_collector.storage.schema import (
    heartbeats,
    invitations,
    keys,
    phones,
    recordings,
    refusals,
    summaries,
    totals,
)
from tripseal_protocol.fields import MAX_TIME_MS
from tripseal_protocol.messages import Health, Heartbeat

from .chain import gaps

# A trip long enough for a receiver to start from cold, with hardly a fix in it.
BLIND_TRIP_KM = 2
BLIND_TRIP_COVERAGE = 0.1
KEYS_PER_QUERY = 500


class _StoredHealth(Health, frozen=True, gc=False):
    dongle: str | None = None
    receiver: str | None = None
    recorder: str | None = None


class _StoredHeartbeat(Heartbeat, frozen=True, kw_only=True, gc=False):
    """Its names were checked on arrival, and checking them again is most of the cost of reading it."""

    device: str
    software: str
    health: _StoredHealth = _StoredHealth()


_HEARTBEAT = msgspec.json.Decoder(_StoredHeartbeat)


class Standing(msgspec.Struct, gc=False):
    device: str
    member: str | None = None
    vehicle: str | None = None
    invited_until_ms: int | None = None  # of a token not yet used
    enrolled_ms: int | None = None
    revoked_ms: int | None = None
    reports: int = 0  # under every key that it has had
    missing: int = 0
    gapped_keys: tuple[str, ...] = ()
    gaps: tuple[tuple[int, int], ...] = ()
    last_seen_ms: int | None = None
    heartbeat: Heartbeat | None = None
    heartbeat_ms: int = 0
    pending: int | None = None
    refusal: str | None = None  # the latest
    refusal_ms: int = 0
    blind_km: float | None = None  # its latest report's length, if that had hardly a fix and it has none now
    imported_tracks: int = 0
    distance_km: float = 0.0
    fuel_l: float | None = None
    vin: str | None = None
    mil: bool | None = None
    phone: bool = False  # it runs only Traccar Client; the next two are of such a phone
    fixes_set_aside: int = 0
    fixes_unplaced: int = 0


def standings(connection: Connection, device: str | None = None) -> list[Standing]:
    """Of one device, or of all."""
    found = outlines(connection, device)
    for own in found:
        add_gaps(connection, own)
    return found


def outlines(connection: Connection, device: str | None = None) -> list[Standing]:
    """Without `gaps`, which take a pass over each broken chain."""

    def chosen(query: Select[*tuple[object, ...]]) -> Executable:
        return query if device is None else query.where(query.selected_columns.device == device)

    found: dict[str, Standing] = defaultdict(lambda: Standing(""))
    for row in connection.execute(chosen(select(invitations).where(invitations.c.used_by.is_(None)))):
        found[row.device] = Standing(row.device, row.member, row.vehicle, row.expires_ms)
    for row in connection.execute(chosen(_PHONES)):
        found[row.device] = _of_phone(row)
    _add_keys(connection, found, chosen(_KEYS))
    for name, reason, detail, last_ms in connection.execute(chosen(_REFUSALS)):
        found[name].refusal, found[name].refusal_ms = f"{detail} ({reason})", last_ms
    for row in connection.execute(chosen(select(totals))).all():
        own = found[row[0]]
        own.device, own.imported_tracks, own.distance_km, own.fuel_l, own.vin, own.mil = row
    return list(found.values())


def add_gaps(connection: Connection, device: Standing) -> None:
    device.gaps = tuple(gap for keyid in device.gapped_keys for gap in gaps(connection, keyid, most=10))


_BLIND = (
    select(keys.c.device, summaries.c.distance_km)
    .join_from(keys, recordings, (recordings.c.keyid == keys.c.keyid) & (recordings.c.seq == keys.c.last_seq))
    .join(summaries, summaries.c.position == recordings.c.position)
    .where(keys.c.keyid.in_(bindparam("keyids", expanding=True)), keys.c.replaced_ms.is_(None))
    .where(summaries.c.distance_km >= BLIND_TRIP_KM, summaries.c.fix_coverage < BLIND_TRIP_COVERAGE)
)
_KEYS = select(
    *keys.c["enrolled_ms", "position", "device", "keyid", "member", "vehicle", "revoked_ms"],
    *keys.c["reports", "last_seq", "last_report_ms"],
    *heartbeats.c["received_ms", "reports_then", "body"],
).outerjoin_from(keys, heartbeats, heartbeats.c.keyid == keys.c.keyid)
_PHONES = select(phones).where(~exists().where(keys.c.device == phones.c.device))
_REFUSALS = (
    select(keys.c.device, *refusals.c["reason", "detail", "last_ms"])
    .join(refusals, refusals.c.keyid == keys.c.keyid)
    .order_by(refusals.c.last_ms)
)


def _of_phone(row: Row[Any]) -> Standing:
    """Its first request stands for an enrolment."""
    return Standing(
        row.device,
        row.member,
        row.vehicle,
        invited_until_ms=None if row.last_seen_ms else MAX_TIME_MS,
        enrolled_ms=row.invited_ms if row.last_seen_ms else None,
        revoked_ms=row.revoked_ms,
        last_seen_ms=row.last_seen_ms,
        phone=True,
        fixes_set_aside=row.set_aside,
        fixes_unplaced=row.staged if row.unplaced else 0,
    )


def _add_keys(connection: Connection, found: dict[str, Standing], query: Executable) -> None:
    """Oldest key first, so that the current one has the last word."""
    unfixed = []
    # Sorted here, since the database would spill the heartbeats to a file to do it.
    for row in sorted(map(tuple, connection.execute(query).all())):
        enrolled_ms, _, name, keyid, member, vehicle, revoked_ms = row[:7]
        reports, last_seq, last_report_ms, heartbeat_ms, reports_then, body = row[7:]
        if (own := found.get(name)) is None:
            own = found[name] = Standing(name)
        own.member, own.vehicle, own.enrolled_ms, own.revoked_ms = member, vehicle, enrolled_ms, revoked_ms
        own.reports += reports
        if reports < last_seq:
            own.missing += last_seq - reports
            own.gapped_keys += (keyid,)
        own.last_seen_ms = max(last_report_ms or 0, heartbeat_ms or 0) or None
        own.heartbeat = own.pending = None
        if body:
            own.heartbeat, own.heartbeat_ms = _HEARTBEAT.decode(body), heartbeat_ms
            own.pending = max(0, own.heartbeat.pending - (reports - reports_then))
            if own.heartbeat.health.receiver == "no_fix":
                unfixed.append(keyid)
    for start in range(0, len(unfixed), KEYS_PER_QUERY):
        for name, km in connection.execute(_BLIND, {"keyids": unfixed[start : start + KEYS_PER_QUERY]}):
            found[name].blind_km = km
