"""What is kept of the raw readings: small enough to cache, and free of any table's values."""

import msgspec

from tripseal_calc.track.fuel import Engine

Point = tuple[float, float]  # latitude, longitude


class Barred(msgspec.Struct, frozen=True, order=True, array_like=True):
    """A time in which a member is known to have been in another vehicle."""

    member: str
    start_s: float
    end_s: float


class Question(msgspec.Struct, frozen=True):
    """Which sub-trips did the vehicle with this dongle begin from `start_s`, and before `end_s`?"""

    dongle: str
    start_s: float
    end_s: float
    engines: tuple[tuple[str, Engine], ...] = ()  # by VIN
    barred: tuple[Barred, ...] = ()


class Ride(msgspec.Struct, frozen=True, array_like=True, gc=False):
    """A member's unbroken time in the vehicle, and how well it is shown."""

    member: str
    start_s: float
    end_s: float
    linked: bool  # their device read the vehicle
    apart_m: float | None  # its mean distance from the others'; None where it joined nobody


class Occupant(msgspec.Struct, frozen=True, array_like=True, gc=False):
    member: str
    start_s: float
    end_s: float
    start: Point
    end: Point


class FuelReading(msgspec.Struct, frozen=True, array_like=True, gc=False):
    litres: float
    distance_km: float  # over which they were burnt
    coverage: float  # the share of the sub-trip's time
    method: str


class SubTrip(msgspec.Struct, frozen=True, array_like=True, gc=False):
    dongle: str
    start_s: float
    end_s: float
    start: Point
    end: Point
    occupants: tuple[Occupant, ...]  # N_j, by name
    distance_km: float
    distance_mismatch: bool
    vins: tuple[str, ...]
    mil: bool | None
    fuel: FuelReading | None
    recordings: tuple[int, ...]  # positions among the spans that came with the question


class Findings(msgspec.Struct, frozen=True, array_like=True, gc=False):
    sub_trips: tuple[SubTrip, ...]
    rides: tuple[Ride, ...]


def identity(dongle_or_vin: str) -> str:
    return dongle_or_vin.strip().upper()
