"""What the database knows of each device."""

from collections import defaultdict

import msgspec
from sqlalchemy import Connection, Executable, Select, select

from tripseal_collector.storage.schema import heartbeats, invitations, keys, refusals, totals
from tripseal_protocol.messages import Heartbeat

from .chain import gaps

_HEARTBEAT = msgspec.json.Decoder(Heartbeat)


class Standing(msgspec.Struct, gc=False):
    device: str
    member: str | None = None
    vehicle: str | None = None
    invited_until_ms: int | None = None  # of a token not yet used
    enrolled_ms: int | None = None
    revoked_ms: int | None = None
    reports: int = 0  # under every key that it has had
    missing: int = 0
    gaps: tuple[tuple[int, int], ...] = ()
    last_seen_ms: int | None = None
    heartbeat: Heartbeat | None = None
    heartbeat_ms: int = 0
    pending: int | None = None
    refusal: str | None = None  # the latest
    refusal_ms: int = 0
    imported_tracks: int = 0
    distance_km: float = 0.0
    fuel_l: float | None = None
    vin: str | None = None
    mil: bool | None = None


def standings(connection: Connection, device: str | None = None) -> list[Standing]:
    """Of one device, or of all."""

    def chosen(query: Select[*tuple[object, ...]]) -> Executable:
        return query if device is None else query.where(query.selected_columns.device == device)

    found: dict[str, Standing] = defaultdict(lambda: Standing(""))
    for row in connection.execute(chosen(select(invitations).where(invitations.c.used_by.is_(None)))):
        found[row.device] = Standing(row.device, row.member, row.vehicle, row.expires_ms)
    _add_keys(connection, found, chosen(_KEYS))
    for name, reason, detail, last_ms in connection.execute(chosen(_REFUSALS)):
        found[name].refusal, found[name].refusal_ms = f"{detail} ({reason})", last_ms
    for name, *figures in connection.execute(chosen(select(totals))):
        own = found[name]
        own.device = name
        own.imported_tracks, own.distance_km, own.fuel_l, own.vin, own.mil = figures
    return list(found.values())


_KEYS = (
    select(
        *keys.c["device", "keyid", "member", "vehicle", "enrolled_ms", "revoked_ms"],
        *keys.c["reports", "last_seq", "last_report_ms"],
        *heartbeats.c["received_ms", "reports_then", "body"],
    )
    .outerjoin(heartbeats, heartbeats.c.keyid == keys.c.keyid)
    .order_by(keys.c.enrolled_ms, keys.c.position)
)
_REFUSALS = (
    select(keys.c.device, *refusals.c["reason", "detail", "last_ms"])
    .join(refusals, refusals.c.keyid == keys.c.keyid)
    .order_by(refusals.c.last_ms)
)


def _add_keys(connection: Connection, found: dict[str, Standing], query: Executable) -> None:
    """Oldest key first, so that the current one has the last word."""
    for row in connection.execute(query).all():
        own = found[row[0]]
        own.device, keyid, own.member, own.vehicle, own.enrolled_ms, own.revoked_ms = row[:6]
        reports, last_seq, last_report_ms, heartbeat_ms, reports_then, body = row[6:]
        own.reports += reports
        own.missing += last_seq - reports
        if reports < last_seq:
            own.gaps += tuple(gaps(connection, keyid, most=10))
        own.last_seen_ms = max(last_report_ms or 0, heartbeat_ms or 0) or None
        own.heartbeat = own.pending = None
        if body:
            own.heartbeat, own.heartbeat_ms = _HEARTBEAT.decode(body), heartbeat_ms
            own.pending = max(0, own.heartbeat.pending - (reports - reports_then))
