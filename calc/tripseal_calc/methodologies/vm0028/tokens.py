"""A driver's token outlasts the ride, so it counts only beside the track of the device that gave it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from tripseal_calc.track.fixes import valid_fixes
from tripseal_calc.track.geodesy import distance_m
from tripseal_calc.track.model import Floats, Mask, Track
from tripseal_protocol.recording import Sighting
from tripseal_protocol.ride_token import unverified_claim

from .parameters import OccupancyParameters


def rides_by_token(
    track: Track, sightings: Sequence[Sighting], linked: Mapping[str, Track], limits: OccupancyParameters
) -> Iterator[Sighting]:
    """Each token's one ride. Signatures were checked when the recordings were opened.

    `linked` holds, by device, the stretches in which it read the dongle's vehicle.
    """
    by_token = defaultdict(list)
    for sighting in sightings:
        if sighting.token:
            by_token[sighting.token].append(sighting)
    for token, spans in by_token.items():
        if (driver := linked.get(unverified_claim(token).device)) is None:
            continue
        held = np.zeros(len(track), dtype=np.bool_)
        for span in spans:
            held |= (track.time_s >= span.from_ms / 1000) & (track.time_s <= span.to_ms / 1000)
        fixes = track.select(held & valid_fixes(track, limits))
        if ride_s := _ride_s(fixes, _apart_m(fixes, driver, limits), limits):
            yield Sighting(spans[0].dongle, "token", round(ride_s[0] * 1000), round(ride_s[1] * 1000))


def _apart_m(fixes: Track, driver: Track, limits: OccupancyParameters) -> Floats:
    """NaN where the driver's position is unknown."""
    driver = driver.select(valid_fixes(driver, limits))
    if not len(driver):
        return np.full(len(fixes), np.nan)
    time_s = fixes.time_s
    gaps_s = np.concatenate(([np.inf], np.diff(driver.time_s), [np.inf]))
    known: Mask = (gaps_s[driver.time_s.searchsorted(time_s)] <= limits.handover_s) | np.isin(
        time_s, driver.time_s
    )
    lat = np.interp(time_s, driver.time_s, driver["lat"])
    lon = np.interp(time_s, driver.time_s, np.unwrap(driver["lon"], period=360))
    return np.where(known, distance_m(fixes["lat"], fixes["lon"], lat, (lon + 180) % 360 - 180), np.nan)


def _ride_s(fixes: Track, apart_m: Floats, limits: OccupancyParameters) -> tuple[float, float] | None:
    """From meeting the vehicle to the last travel in it. Parting from it after that spends the token."""
    near = np.flatnonzero(apart_m <= limits.together_within_m)
    # Someone left standing at the kerb is near for a moment longer, but no longer travels.
    travelling = near[~(fixes["speed_kmh"][near] <= limits.standing_kmh)]
    if not len(travelling):
        return None
    time_s, seen_apart = fixes.time_s, np.cumsum(apart_m > limits.together_within_m)[near]
    parts = np.flatnonzero((np.diff(time_s[near]) > limits.handover_s) & (np.diff(seen_apart) > 0))
    for meeting in np.split(near, parts + 1):
        moved = np.intersect1d(meeting, travelling)
        if len(moved) and time_s[moved[-1]] - time_s[moved[0]] >= limits.together_min_s:
            return float(time_s[meeting[0]]), float(time_s[min(moved[-1] + 1, meeting[-1])])
    return None
