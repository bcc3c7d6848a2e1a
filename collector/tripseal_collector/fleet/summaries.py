"""Each recording's distance and fuel.

They are worked out after ingest rather than during it, so that an agent never waits for them. They serve
`status` alone: a report measures the readings again, with its project's parameters.
"""

from typing import Any

import numpy as np
from sqlalchemy import func, select

from tripseal_calc.track.distance import measure_distance
from tripseal_calc.track.fixes import valid_fixes
from tripseal_calc.track.fuel import Engine, measure_fuel
from tripseal_calc.track.model import Track
from tripseal_calc.track.parameters import TrackParameters
from tripseal_collector.importing.days import adjoining, imported_day
from tripseal_collector.log.records import open_recording
from tripseal_collector.log.tree import log_size
from tripseal_collector.storage.database import Database, upsert
from tripseal_collector.storage.schema import entries, recordings, summaries

from .totals import add_to_totals, recount_totals

BATCH = 200
_DONE = select(func.coalesce(func.max(summaries.c.position), -1))
_LEFT = select(func.count()).where(recordings.c.position > _DONE.scalar_subquery())


def summarise(database: Database) -> None:
    """Catch up with the log."""
    while summarise_some(database):
        pass


def summarise_until_busy(database: Database) -> int:
    """Catch up, unless the log grows meanwhile, when there may be no end to it. Returns how many are left."""
    with database.reading() as connection:
        size = log_size(connection)
    while summarise_some(database):
        with database.reading() as connection:
            if log_size(connection) > size:
                return int(connection.execute(_LEFT).scalar_one())
    return 0


def summarise_some(database: Database, most: int = BATCH) -> bool:
    """Whether there was anything to do."""
    with database.reading() as connection:
        done = connection.scalar(_DONE)
        waiting = connection.execute(
            select(recordings.c.position, recordings.c.device, recordings.c.keyid, entries.c.content)
            .join(entries, entries.c.position == recordings.c.position)
            .where(recordings.c.position > done)
            .order_by(recordings.c.position)
            .limit(most)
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
        if connection.scalar(_DONE) != done:  # another process got there first, and may have seen more
            return True
        upsert(connection, summaries, rows)
        # An imported day can replace another, so it is not simply added.
        recounted = {row.device for row in waiting if not row.keyid}
        recount_totals(connection, recounted)
        add_to_totals(
            connection, {row.device for row in waiting} - recounted, waiting[0].position, waiting[-1].position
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
