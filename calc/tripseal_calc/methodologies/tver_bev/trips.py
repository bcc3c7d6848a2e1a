"""A vehicle's distance from its devices' recordings. Where readings disagree, the shorter credits less."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import msgspec
import numpy as np

from tripseal_calc.framework.inputs import Opened, Recordings, Span
from tripseal_calc.framework.project import DAY_S
from tripseal_calc.track.distance import measure_distance
from tripseal_calc.track.fixes import valid_fixes
from tripseal_calc.track.joining import join
from tripseal_calc.track.model import Floats, Track
from tripseal_calc.track.parameters import TrackParameters

Window = tuple[float, float]


class Driven(NamedTuple):
    km: float = 0.0
    mismatch: bool = False
    spans: tuple[Span, ...] = ()


class Measured(msgspec.Struct, frozen=True):
    km: float
    mismatch: bool
    recordings: tuple[int, ...]  # positions in the task


class _Drive(NamedTuple):
    time_s: Floats
    cumulative_km: Floats
    mismatch: bool


def driven(
    recordings: Recordings, spans: Sequence[Span], window: Window, parameters: TrackParameters
) -> Driven:
    """`spans` are one vehicle's, by start."""
    # Without the methodology's own parameters, so that changing one leaves cached distances valid.
    shared = TrackParameters(
        **{name: getattr(parameters, name) for name in TrackParameters.__struct_fields__}
    )
    tasks = list(_tasks(spans, window, max(parameters.max_tunnel_s, parameters.drive_gap_s)))
    parts = list(recordings.map(measure, shared, tasks))
    used = (own[at] for (_, own), part in zip(tasks, parts, strict=True) for at in part.recordings)
    return Driven(
        math.fsum(part.km for part in parts), any(part.mismatch for part in parts), tuple(dict.fromkeys(used))
    )


def _tasks(spans: Sequence[Span], window: Window, gap_s: float) -> Iterator[tuple[Window, list[Span]]]:
    """Recordings that may continue or overlap each other, and at most about a day of them."""
    chains: list[list[Span]] = []
    reach_s = -math.inf
    for span in spans:
        if span.start_s > reach_s:
            chains.append([])
        chains[-1].append(span)
        reach_s = max(reach_s, span.end_s + gap_s)
    for chain in chains:
        start_s = max(window[0], chain[0].start_s)
        end_s = min(window[1], max(span.end_s for span in chain))
        upcoming, near = 0, list[Span]()
        while start_s < end_s:
            until_s = min(end_s, start_s + DAY_S)
            while upcoming < len(chain) and chain[upcoming].start_s <= until_s + gap_s:
                near.append(chain[upcoming])
                upcoming += 1
            near = [span for span in near if span.end_s >= start_s - gap_s]
            yield (start_s, until_s), near.copy()
            start_s = until_s


def measure(parameters: TrackParameters, window: Window, opened: Opened) -> Measured:
    by_device = defaultdict(list)
    for position, (span, _) in sorted(enumerate(opened), key=lambda pair: not pair[1][0].signed):
        by_device[span.device].append(position)
    drives, used = [], set()
    for positions in by_device.values():
        for drive in _drives(join([opened[position][1] for position in positions]), parameters):
            start_s, end_s = max(window[0], drive.time_s[0]), min(window[1], drive.time_s[-1])
            if start_s < end_s:
                drives.append(drive)
                used |= {at for at in positions if len(opened[at][1].between(start_s, end_s))}
    return Measured(_counted_once(drives, window), any(d.mismatch for d in drives), tuple(sorted(used)))


def _drives(track: Track, parameters: TrackParameters) -> Iterator[_Drive]:
    """Each is measured alone, because receiver and vehicle are compared trip by trip."""
    by_vehicle = ~np.isnan(track["obd_speed_kmh"]) | ~np.isnan(track["odometer_km"])
    track = track.select(valid_fixes(track, parameters) | by_vehicle)
    if len(track) < 2:
        return
    whole = measure_distance(track, parameters)
    parked = (np.diff(track.time_s) > parameters.drive_gap_s) & (np.diff(whole.cumulative_km) == 0)
    for rows in np.split(np.arange(len(track)), np.flatnonzero(parked) + 1):
        distance = measure_distance(track.select(rows), parameters) if parked.any() else whole
        if distance.higher_km > 0:
            by_fixes = distance.lower_km == distance.gnss_km
            vehicle_km = distance.vehicle_cumulative_km
            lower_km = distance.cumulative_km if by_fixes or vehicle_km is None else vehicle_km
            yield _Drive(distance.time_s, lower_km, distance.mismatch)


def _counted_once(drives: Sequence[_Drive], window: Window) -> float:
    """Over each stretch of time that several devices recorded, the shortest of their distances."""
    cuts_s = np.unique(np.clip([drive.time_s[end] for drive in drives for end in (0, -1)], *window))
    shortest_km = np.full(len(cuts_s), np.nan)
    for drive in drives:
        first, last = cuts_s.searchsorted(np.clip(drive.time_s[[0, -1]], *window))
        own_km = np.diff(np.interp(cuts_s[first : last + 1], drive.time_s, drive.cumulative_km))
        shortest_km[first:last] = np.fmin(shortest_km[first:last], own_km)
    return float(np.nansum(shortest_km))
