"""Each device's totals. A signed report adds to them at the same cost however long the device's history."""

from collections import defaultdict
from collections.abc import Collection
from typing import Any

from sqlalchemy import Connection, func, select

from tripseal_collector.storage.database import upsert
from tripseal_collector.storage.schema import recordings, summaries, totals

_LAST_KNOWN = ("vin", "mil")
_NOTHING = {"imported_tracks": 0, "distance_km": 0.0, "fuel_l": None, "vin": None, "mil": None}
_STANDING = (
    select()
    .select_from(recordings.join(summaries, summaries.c.position == recordings.c.position))
    .where(recordings.c.superseded_at.is_(None))
)


def recount_totals(connection: Connection, devices: Collection[str]) -> None:
    sums = _STANDING.add_columns(
        func.count(recordings.c.project).label("imported_tracks"),
        func.coalesce(func.sum(summaries.c.distance_km), 0.0).label("distance_km"),
        func.sum(summaries.c.fuel_l).label("fuel_l"),
    )
    rows = [
        {
            "device": device,
            **connection.execute(sums.where(recordings.c.device == device)).one()._asdict(),
            **{name: _last_known(connection, device, name, 0) for name in _LAST_KNOWN},
        }
        for device in devices
    ]
    upsert(connection, totals, rows)


def add_to_totals(connection: Connection, devices: Collection[str], first: int, last: int) -> None:
    """Adds their summaries from the one position to the other."""
    new = _STANDING.add_columns(recordings.c.device, recordings.c.start_ms, summaries)
    added = defaultdict(list)
    for row in connection.execute(new.where(recordings.c.position.between(first, last))):
        added[row.device].append(row)
    stored = connection.execute(select(totals).where(totals.c.device.in_(devices)))
    rows = {device: {"device": device, **_NOTHING} for device in devices}
    rows |= {row.device: row._asdict() for row in stored}
    for device, total in rows.items():
        for row in added[device]:
            total["distance_km"] += row.distance_km
            if row.fuel_l is not None:
                total["fuel_l"] = (total["fuel_l"] or 0.0) + row.fuel_l
        for name in _LAST_KNOWN:
            # A report may arrive after a later one, so news is checked against those that follow it.
            if news_ms := [
                row.start_ms for row in added[device] if getattr(row, name) not in (None, total[name])
            ]:
                total[name] = _last_known(connection, device, name, min(news_ms))
    upsert(connection, totals, list(rows.values()))


def _last_known(connection: Connection, device: str, name: str, since_ms: int) -> Any:
    column = summaries.c[name]
    return connection.scalar(
        _STANDING.add_columns(column)
        .where(recordings.c.device == device, recordings.c.start_ms >= since_ms, column.is_not(None))
        .order_by(recordings.c.start_ms.desc(), recordings.c.position.desc())
        .limit(1)
    )
