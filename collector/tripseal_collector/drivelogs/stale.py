"""Torque goes on writing the last values it had after the dongle drops or the ignition goes off."""

from dataclasses import replace
from itertools import groupby, pairwise
from operator import attrgetter

from tripseal_protocol.samples import Sample

from .labels import PATTERNS
from .model import DriveLog
from .readings import RECEIVER_READINGS

# The dongle measures the voltage itself, and goes on when the vehicle has stopped answering.
VEHICLE_READINGS = tuple(name for name in PATTERNS if name not in (*RECEIVER_READINGS, "voltage_v"))
FROZEN_MS = 30_000
LONGEST_STEP_MS = 5_000  # a pause in the log is not time spent repeating
LIVELY_ROWS, LIVELY_CHANGES = 20, 5
SPEED_SLACK_KMH = 10
CONTRADICTING_FIXES = 5

_values = attrgetter(*VEHICLE_READINGS)


def without_repeats(log: DriveLog) -> DriveLog:
    """The first row of a frozen run was read, and stays."""
    rows = [index for index, sample in enumerate(log.samples) if any(v is not None for v in _values(sample))]
    runs = [list(run) for _, run in groupby(rows, key=lambda index: _values(log.samples[index]))]
    stale: list[Sample] = []
    for number, run in enumerate(runs):
        before = runs[max(number - LIVELY_CHANGES, 0) : number]
        lively = len(before) == LIVELY_CHANGES and sum(map(len, before)) <= LIVELY_ROWS
        if _is_frozen(log.samples[run[0] : run[-1] + 1], lively):
            stale += (log.samples[index] for index in run[1:])
    for sample in stale:
        for name in VEHICLE_READINGS:
            setattr(sample, name, None)
    warning = (
        f"The vehicle's readings were left out of {len(stale)} rows that only repeat them, "
        "as Torque does once the dongle stops answering."
    )
    return replace(log, warnings=[*log.warnings, warning]) if stale else log


def _is_frozen(run: list[Sample], lively: bool) -> bool:
    """The receiver contradicts the speed; or an engine that wavered runs dead even, and nothing backs it."""
    if sum(min(b.time_ms - a.time_ms, LONGEST_STEP_MS) for a, b in pairwise(run)) <= FROZEN_MS:
        return False
    held = run[0]
    speeds_kmh = [sample.speed_kmh for sample in run if sample.speed_kmh is not None]
    if held.obd_speed_kmh is not None and speeds_kmh:
        slack_kmh = SPEED_SLACK_KMH + 0.1 * held.obd_speed_kmh
        if sum(abs(kmh - held.obd_speed_kmh) > slack_kmh for kmh in speeds_kmh) >= CONTRADICTING_FIXES:
            return True
        if held.obd_speed_kmh > SPEED_SLACK_KMH:
            return False
    return lively and any((held.rpm, held.maf_gps, held.fuel_rate_lph))
