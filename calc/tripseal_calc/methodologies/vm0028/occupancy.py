"""Who rode together (§9.2, N_j): devices that report one dongle, and stay near each other as they travel."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tripseal_calc.framework.thresholds import at_least
from tripseal_calc.track.geodesy import distance_m
from tripseal_calc.track.model import Floats, Mask

from .motion import Motion, heard_seconds, motion_of, runs
from .parameters import OccupancyParameters
from .presence import Presence


@dataclass(frozen=True)
class Aboard:
    """A device's seconds in the vehicle, as the bounds of a slice of the clock."""

    presence: Presence
    start: int
    end: int
    apart_m: float | None = None


@dataclass(frozen=True)
class Drive:
    """One vehicle's movement. A dongle has several at once if it is a clone, or is reported from afar."""

    motion: Motion
    aboard: list[Aboard]


def find_drives(presences: Sequence[Presence], clock_s: Floats, limits: OccupancyParameters) -> list[Drive]:
    """The devices that read the vehicle lay down its path. The others join a path, or else lay their own."""
    drives: list[Drive] = []
    for presence in sorted(presences, key=lambda p: (not p.linked, p.start_s - p.end_s, p.start_s, p.device)):
        motion = motion_of(presence, clock_s, limits)
        if motion is None:
            continue
        heard = heard_seconds(presence, clock_s, limits)
        alone = motion.present & ~_board(presence, motion, heard, drives, limits)
        whole = bool((alone == motion.present).all())
        for start, end in runs(alone):
            if (presence.linked and whole) or _travelled(motion, heard, start, end, limits):
                own = np.zeros_like(alone)
                own[start:end] = True
                if motion.step_m[own].sum() > limits.together_within_m:
                    path = replace(motion, present=own, placed=motion.placed & own).copy()
                    drives.append(Drive(path, [Aboard(presence, start, end)]))
    return drives


def _board(
    presence: Presence, motion: Motion, heard: Mask, drives: list[Drive], limits: OccupancyParameters
) -> Mask:
    """Add the device to each drive that it shared. Returns the seconds so accounted for."""
    possible = [d for d in drives if (d.motion.placed & motion.placed).any() and not _other_vin(presence, d)]
    gaps_m = [_apart_m(motion, drive.motion) for drive in possible]
    near = [np.round(gap_m, 6) <= limits.together_within_m for gap_m in gaps_m]
    near_any = np.any(near, axis=0)
    taken = np.zeros_like(heard)
    for drive, gap_m, close in zip(possible, gaps_m, near, strict=True):
        apart = ~np.isnan(gap_m) & ~close
        for start, end in runs(apart):
            if end - start <= limits.apart_max_s and start > 0 and close[start - 1] and close[end]:
                apart[start:end] = False
        for start, end in runs(motion.present & ~taken & ~apart & (close | ~near_any)):
            shown = start + np.flatnonzero(close[start:end])
            if not len(shown) or not _travelled(motion, heard, shown[0], shown[-1] + 1, limits):
                continue
            during = np.zeros_like(heard)
            during[start:end] = True
            taken |= during
            for first, last in list(_on_foot(motion, heard, during & ~drive.motion.present, limits)):
                during[first:last] = False
            drive.motion.fill(motion, during)
            mean_m = float(gap_m[shown].mean())
            drive.aboard.extend(Aboard(presence, *run, mean_m) for run in runs(during))
    return taken


def _apart_m(one: Motion, other: Motion) -> Floats:
    """NaN where either position is unknown."""
    both = one.placed & other.placed
    apart_m = np.full(len(both), np.nan)
    apart_m[both] = distance_m(one.lat[both], one.lon[both], other.lat[both], other.lon[both])
    return apart_m


def _other_vin(presence: Presence, drive: Drive) -> bool:
    """Cloned dongles share an identity, so two cars in convoy may report the same one."""
    own = {vin for _, vin in presence.vins}
    theirs = {vin for aboard in drive.aboard for _, vin in aboard.presence.vins}
    return bool(own and theirs and own.isdisjoint(theirs))


def _travelled(motion: Motion, heard: Mask, start: int, end: int, limits: OccupancyParameters) -> bool:
    step_m = motion.step_m[start:end][heard[start:end]]
    moving_s = int((step_m > limits.standing_kmh / 3.6).sum())
    return at_least(moving_s, limits.together_min_s) and at_least(float(step_m.sum()), limits.together_min_m)


def _on_foot(
    motion: Motion, heard: Mask, beyond: Mask, limits: OccupancyParameters
) -> Iterator[tuple[int, int]]:
    """Of the times before and after a drive, those in which the device only walked to it or from it."""
    driven_m = np.where(heard & (motion.step_m > limits.driving_kmh / 3.6), motion.step_m, 0)
    return (run for run in runs(beyond) if driven_m[slice(*run)].sum() <= limits.together_within_m)
