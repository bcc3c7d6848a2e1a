"""Each recording's distance and fuel, and each device's totals.

They are worked out after ingest rather than during it, so that an agent never waits for them. They serve
`status` alone: a report measures the readings again, with its project's parameters.
"""

from typing import Any

import numpy as np
from sqlalchemy import Connection, func, select

from tripseal_calc.track.distance import measure_distance
from tripseal_calc.track.fixes import valid_fixes
from tripseal_calc.track.fuel import Engine, measure_fuel
from tripseal_calc.track.model import Track
from tripseal_calc.track.parameters import TrackParameters
from tripseal_collector.importing.days import adjoining, imported_day
from tripseal_collector.log.records import open_recording
from tripseal_collector.storage.database import Database, upsert
from tripseal_collector.storage.schema import entries, recordings, summaries, totals

BATCH = 200
_DONE = select(func.coalesce(func.max(summaries.c.position), -1))


def summarise(database: Database) -> None:
    """Catch up with the log."""
    while summarise_some(database):
        pass


def summarise_some(database: Database) -> bool:
    """Whether there was anything to do."""
    with database.reading() as connection:
        waiting = connection.execute(
            select(recordings.c.position, recordings.c.device, recordings.c.keyid, entries.c.content)
            .join(entries, entries.c.position == recordings.c.position)
            .where(recordings.c.position > _DONE.scalar_subquery())
            .order_by(recordings.c.position)
            .limit(BATCH)
        ).all()
        if not waiting:
            return False
        imported = {row.position for row in waiting if not row.keyid}
        imported |= {other for position in imported for other in adjoining(connection, position)}
        rows = [
            {"position": position, **_summary(*imported_day(connection, position))}
            for position in sorted(imported)
            if position <= waiting[-1].position
        ]
    for row in waiting:
        if row.keyid:
            track = Track.of(open_recording(row.content, signed=True))
            rows.append(
                {"position": row.position, **_summary(track, track.time_s[0], track.time_s[-1], Engine())}
            )
    with database.writing() as connection:
        upsert(connection, summaries, rows)
        upsert(
            connection, totals, [_totals(connection, device) for device in {row.device for row in waiting}]
        )
    return True


def _summary(track: Track, from_s: float, to_s: float, engine: Engine) -> dict[str, Any]:
    parameters = TrackParameters()
    fuel = measure_fuel(track, engine, parameters).between(from_s, to_s)
    mil = track["mil"][~np.isnan(track["mil"])]
    return {
        "distance_km": measure_distance(track, parameters).between(from_s, to_s).km,
        "fuel_l": fuel.litres,
        "fuel_method": fuel.method.value,
        "fuel_coverage": fuel.coverage,
        "fix_coverage": float(valid_fixes(track, parameters).mean()),
        "vin": max(track.vins, key=lambda reading: reading.time_ms).vin if track.vins else None,
        "mil": bool(mil[-1]) if len(mil) else None,
    }


def _totals(connection: Connection, device: str) -> dict[str, Any]:
    own = (
        select()
        .select_from(recordings.join(summaries, summaries.c.position == recordings.c.position))
        .where(recordings.c.device == device, recordings.c.superseded_at.is_(None))
    )
    sums = own.add_columns(
        func.count(recordings.c.project).label("imported_tracks"),
        func.coalesce(func.sum(summaries.c.distance_km), 0.0).label("distance_km"),
        func.sum(summaries.c.fuel_l).label("fuel_l"),
    )
    latest = own.order_by(recordings.c.start_ms.desc()).limit(1)
    last_known = {
        column.name: connection.scalar(latest.add_columns(column).where(column.is_not(None)))
        for column in (summaries.c.vin, summaries.c.mil)
    }
    return {"device": device, **connection.execute(sums).one()._asdict(), **last_known}
