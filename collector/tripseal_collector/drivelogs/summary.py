"""A drive log's trips, with their distance and fuel."""

from datetime import UTC, datetime
from itertools import pairwise

import msgspec
import numpy as np

from tripseal_calc.track.combustion import fuel_kind, is_unknown, runs_lean
from tripseal_calc.track.distance import Distance, measure_distance
from tripseal_calc.track.fixes import valid_fixes
from tripseal_calc.track.fuel import Engine, Fuel, FuelMethod, measure_fuel
from tripseal_calc.track.model import Track
from tripseal_calc.track.parameters import TrackParameters
from tripseal_calc.trip_detection import split_trips
from tripseal_protocol.recording import record

from .model import DriveLog

PARAMETERS = TrackParameters()
LOW_COVERAGE = 0.9


class Figures(msgspec.Struct):
    start: str | None  # ISO 8601: with no offset if the log has no zone, and null if it has no date
    end: str | None
    duration_s: float
    distance_km: float
    gnss_km: float | None
    vehicle_km: float | None
    fuel_l: float | None
    fuel_method: FuelMethod
    fuel_coverage: float


class Summary(Figures):
    format: str
    no_fuel_reason: str | None
    trips: list[Figures]
    warnings: list[str]


def summarise_log(log: DriveLog) -> Summary:
    """What happens between trips, such as warming up, counts to the next, so that the trips add up."""
    track = Track.of(record(log.samples))
    distance, fuel = measure_distance(track, PARAMETERS), measure_fuel(track, log.engine, PARAMETERS)
    fixed_s = track.time_s[valid_fixes(track, PARAMETERS)]
    first_s, last_s = float(track.time_s[0]), float(track.time_s[-1])

    def figures(share_s: tuple[float, float], shown_s: tuple[float, float]) -> Figures:
        part, burnt = distance.between(*share_s), fuel.between(*share_s)
        located = np.ptp(fixed_s.searchsorted((share_s[0], share_s[1] + 1e-4))) >= 2
        return Figures(
            _written(log, shown_s[0]),
            _written(log, shown_s[1]),
            round(shown_s[1] - shown_s[0], 3),
            part.km,
            part.gnss_km if located else None,
            part.vehicle_km,
            burnt.litres,
            burnt.method,
            fuel.between(*shown_s).coverage,
        )

    spans_s = [(trip[0].time_ms / 1000, trip[-1].time_ms / 1000) for trip in split_trips(log.samples)]
    cuts_s = [first_s, *(end_s for _, end_s in spans_s[:-1]), last_s]
    trips = [
        figures(share_s, _in_motion_s(distance.between(*span_s)))
        for share_s, span_s in zip(pairwise(cuts_s), spans_s, strict=False)
    ]
    whole = figures((first_s, last_s), (first_s, last_s))
    if driven_s := sum(trip.duration_s for trip in trips):
        whole.fuel_coverage = sum(trip.fuel_coverage * trip.duration_s for trip in trips) / driven_s
    return Summary(
        **msgspec.structs.asdict(whole),
        format=log.format,
        no_fuel_reason=_why_no_fuel(track, log.engine) if fuel.litres is None else None,
        trips=trips,
        warnings=log.warnings + _doubts(track, log, distance, fuel, whole),
    )


def _in_motion_s(distance: Distance) -> tuple[float, float]:
    moving = np.flatnonzero(np.diff(distance.cumulative_km) > 0)
    first, last = (moving[0], moving[-1] + 1) if len(moving) else (0, -1)
    return float(distance.time_s[first]), float(distance.time_s[last])


def _written(log: DriveLog, time_s: float) -> str | None:
    moment = datetime.fromtimestamp(time_s, UTC).replace(tzinfo=UTC if log.has_zone else None)
    return moment.isoformat(timespec="seconds").replace("+00:00", "Z") if log.has_date else None


def _has(track: Track, *names: str) -> bool:
    return all((track[name] > 0).any() for name in names)


def _why_no_fuel(track: Track, engine: Engine) -> str:
    by_air = _has(track, "maf_gps")
    by_pressure = _has(track, "map_kpa", "rpm") and not np.isnan(track["intake_c"]).all()
    if not by_air and not by_pressure:
        return (
            "The log holds no fuel rate from the ECU, no air flow, and not all of manifold pressure, intake "
            "temperature and rpm. An app's own estimate is no measurement, so no flag can give a figure."
        )
    kind = fuel_kind(track, engine.fuel, PARAMETERS.max_reading_gap_s)
    unsized = not by_air and not engine.displacement_l
    if runs_lean(track) or (kind and not kind.spark_ignition):
        return "A diesel needs the ECU's fuel rate, or air flow and a measured lambda. No flag can help."
    if kind is None and not is_unknown(track, engine.fuel):
        return f"There is no formula for {engine.fuel!r}. If the engine burns something else, give --fuel."
    if kind is None:
        flags = "--fuel and --displacement-l" if unsized else "--fuel"
        return f"Nothing shows what the engine burns. Unless it is a diesel, {flags} would give one."
    if unsized:
        return "Speed-density needs the engine's size. Give --displacement-l."
    return f"The engine's readings are over {PARAMETERS.max_reading_gap_s:g} s apart. Log them more often."


def _doubts(track: Track, log: DriveLog, distance: Distance, fuel: Fuel, whole: Figures) -> list[str]:
    doubts = []
    if not log.has_date:
        doubts.append("The log holds no date, so only its durations are shown.")
    elif not log.has_zone:
        doubts.append("The log names no known time zone, so its times are local ones.")
    if whole.gnss_km is None and whole.vehicle_km is None:
        doubts.append("With neither two valid fixes nor the vehicle's speed, the log shows no distance.")
    if distance.mismatch:
        doubts.append(
            f"The fixes give {distance.gnss_km:.2f} km and the vehicle {distance.vehicle_km:.2f} km. "
            "A report would use whichever credits less."
        )
    if fuel.litres is not None and whole.fuel_coverage < LOW_COVERAGE:
        doubts.append(f"The fuel figure is for {whole.fuel_coverage:.0%} of the time only.")
    if _has(track, "fuel_rate_gps") and is_unknown(track, log.engine.fuel):
        doubts.append("The ECU gives fuel by mass, and its density had to be assumed. Give --fuel.")
    return doubts
