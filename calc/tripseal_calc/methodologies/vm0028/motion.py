"""Devices' movements on one clock, second by second, so that they can be compared."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from tripseal_calc.track.distance import measure_distance
from tripseal_calc.track.fixes import valid_fixes
from tripseal_calc.track.geodesy import steps_m
from tripseal_calc.track.model import Floats, Mask
from tripseal_calc.track.series import running_total

from .facts import Point
from .parameters import OccupancyParameters
from .presence import Presence


@dataclass(frozen=True)
class Motion:
    """Element i is about the second that starts at `clock_s[i]`; a position is the one at its start."""

    present: Mask
    lat: Floats
    lon: Floats
    placed: Mask  # fixes are near enough to vouch for the position
    step_m: Floats  # the longer of two distances that disagree, since it is the project that drove it
    mismatch: Mask
    paused: Mask  # standing, with the recording stopped

    def point(self, second: int) -> Point:
        return float(self.lat[second]), float(self.lon[second])

    def copy(self) -> Self:
        return type(self)(*(getattr(self, field.name).copy() for field in fields(self)))

    def fill(self, other: "Motion", during: Mask) -> None:
        """Take from a fellow occupant what this device did not see."""
        unseen = during & (~self.present | (~self.placed & other.placed))
        # A second's end is the next one's start.
        ends = unseen | (np.append(False, unseen[:-1]) & ~self.present)
        self.lat[ends], self.lon[ends] = other.lat[ends], other.lon[ends]
        self.step_m[unseen] = np.maximum(self.step_m * self.present, other.step_m)[unseen]
        for name in ("placed", "mismatch", "paused"):
            getattr(self, name)[unseen] = getattr(other, name)[unseen]
        self.present[unseen] = True


def motion_of(presence: Presence, clock_s: Floats, parameters: OccupancyParameters) -> Motion | None:
    """None for a device that never knew where it was."""
    track = presence.track
    valid = valid_fixes(track, parameters)
    if valid.sum() < 2:
        return None
    fix_s, lat, lon = track.time_s[valid], track["lat"][valid], track["lon"][valid]
    present = (clock_s + 1 > presence.start_s) & (clock_s < presence.end_s)
    gap_s, chord_m = np.diff(fix_s), steps_m(lat, lon)
    placed = spread(
        clock_s, fix_s, (gap_s <= parameters.handover_s) | (chord_m <= parameters.together_within_m)
    )
    placed[np.rint(fix_s - clock_s[0]).astype(np.intp)] = True

    distance = measure_distance(track, parameters)
    total_m = 1000 * distance.cumulative_km
    if distance.vehicle_cumulative_km is not None and distance.higher_km > distance.gnss_km:
        total_m = 1000 * distance.vehicle_cumulative_km
    # The dongle was there on both sides of a silence, so its vehicle went at least the straight line.
    silent = (gap_s > parameters.handover_s) & (chord_m > parameters.together_within_m)
    missed_m = np.where(silent, np.maximum(chord_m - np.diff(total_m[valid]), 0), 0)
    step_m = per_second(clock_s, track.time_s, total_m) + per_second(clock_s, fix_s, running_total(missed_m))

    unrecorded = spread(clock_s, track.time_s, np.diff(track.time_s) > parameters.handover_s)
    paused = unrecorded & (step_m <= parameters.standing_kmh / 3.6)
    for start, end in runs(present & (step_m <= parameters.driving_kmh / 3.6)):
        if end - start - paused[start:end].sum() > parameters.link_gap_minutes * 60:
            present[start:end] = False  # parked, under a device that never stops recording
    return Motion(
        present,
        np.interp(clock_s, fix_s, lat),
        (np.interp(clock_s, fix_s, np.unwrap(lon, period=360)) + 180) % 360 - 180,
        placed & present,
        step_m,
        present & distance.mismatch,
        paused,
    )


def heard_seconds(presence: Presence, clock_s: Floats, parameters: OccupancyParameters) -> Mask:
    rows = np.flatnonzero(presence.heard)
    time_s = presence.track.time_s[rows]
    return spread(clock_s, time_s, (np.diff(rows) == 1) | (np.diff(time_s) <= parameters.handover_s))


def spread(clock_s: Floats, time_s: Floats, steps: Mask) -> Mask:
    """For each second, the value of the step that holds its middle; False outside them all."""
    return np.concatenate(([False], steps, [False]))[time_s.searchsorted(clock_s + 0.5)]


def per_second(clock_s: Floats, time_s: Floats, total: Floats) -> Floats:
    return np.diff(np.interp(clock_s, time_s, total), append=total[-1])


def runs(mask: Mask) -> list[tuple[int, int]]:
    """Each unbroken stretch of True, as the bounds of a slice."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
