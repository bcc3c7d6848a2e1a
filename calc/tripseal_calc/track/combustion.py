"""What an engine burns, as registered or as its readings show."""

from dataclasses import dataclass

import numpy as np

from .model import Floats, Track
from .series import interpolated


@dataclass(frozen=True)
class FuelKind:
    air_fuel_ratio: float  # stoichiometric, by mass
    density_g_per_l: float
    spark_ignition: bool = True


PETROL = FuelKind(14.7, 745)
DIESEL = FuelKind(14.5, 832, spark_ignition=False)
E85 = FuelKind(9.8, 785)
LPG = FuelKind(15.6, 540)

BY_NAME = {
    **dict.fromkeys(("gasoline", "petrol"), PETROL),
    "diesel": DIESEL,
    **dict.fromkeys(("e85", "ethanol"), E85),
    **dict.fromkeys(("lpg", "propane"), LPG),
}
# PID 51, with the bi-fuel and hybrid codes that name the fuel in use.
BY_CODE = {
    **dict.fromkeys((1, 9, 17), PETROL),
    **dict.fromkeys((4, 19, 23), DIESEL),
    **dict.fromkeys((3, 11, 18), E85),
    **dict.fromkeys((5, 7, 12, 14), LPG),
}
# Methanol, natural gas and electricity: spark ignition or not, the constants above do not hold.
OTHER_CODES = (2, 6, 8, 10, 13, 15)
OTHER_NAMES = ("methanol", "cng", "lng", "natural_gas", "natural gas", "hydrogen", "electric", "electricity")

RUNNING_RPM = 400
CLOSED_LOOP = 2
VACUUM_KPA = 45
LEAN_LAMBDA = 1.3
ENOUGH_READINGS = 5


def fuel_kind(track: Track, registered: str | None, max_gap_s: float) -> FuelKind | None:
    """Diesel if either source says so; else the ECU's word, the register's, or petrol on evidence."""
    name, code = _stated(track, registered)
    if "diesel" in name:
        return DIESEL
    if code in BY_CODE or code in OTHER_CODES:
        return BY_CODE.get(code)
    if name in BY_NAME or name in OTHER_NAMES:
        return BY_NAME.get(name)
    return PETROL if _shows_spark_ignition(track, max_gap_s) else None


def is_unknown(track: Track, registered: str | None) -> bool:
    """Neither the ECU nor the register names a fuel."""
    name, code = _stated(track, registered)
    return (
        "diesel" not in name and name not in (*BY_NAME, *OTHER_NAMES) and code not in (*BY_CODE, *OTHER_CODES)
    )


def _stated(track: Track, registered: str | None) -> tuple[str, int]:
    codes, counts = np.unique(_known(track["fuel_type"]), return_counts=True)
    return (registered or "").strip().lower(), int(codes[counts.argmax()]) if len(codes) else 0


def runs_lean(track: Track) -> bool:
    """As a diesel does, whatever it was registered as."""
    measured = _known(track["lambda_measured"][track["rpm"] != 0])
    return len(measured) >= ENOUGH_READINGS and bool(np.mean(measured > LEAN_LAMBDA) > 0.75)


def _shows_spark_ignition(track: Track, max_gap_s: float) -> bool:
    """A mixture held at lambda 1, or a throttle's deep vacuum: a diesel has neither for long."""
    if runs_lean(track):
        return False
    running = interpolated(track.time_s, track["rpm"], max_gap_s) >= RUNNING_RPM
    pressure_kpa = _known(track["map_kpa"][running])
    vacuum = int(np.count_nonzero((pressure_kpa > 0) & (pressure_kpa <= VACUUM_KPA)))
    closed_loop = bool((track["fuel_status"] == CLOSED_LOOP).any())
    return (
        vacuum >= max(ENOUGH_READINGS, 0.1 * len(pressure_kpa))
        or _stoichiometric(track["lambda_measured"][running])
        or (closed_loop and _stoichiometric(track["lambda_commanded"][running]))
    )


def _stoichiometric(lambdas: Floats) -> bool:
    read = _known(lambdas)
    return len(read) >= ENOUGH_READINGS and bool(np.mean(np.abs(read - 1) <= 0.05) > 0.5)


def _known(values: Floats) -> Floats:
    return values[~np.isnan(values)]
