"""A trip's figures, and the readings behind them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import msgspec

from tripseal_calc.track.distance import Distance, measure_distance
from tripseal_calc.track.fixes import valid_fixes
from tripseal_calc.track.fuel import Fuel, FuelMethod
from tripseal_calc.track.model import Mask, Track
from tripseal_calc.track.parameters import TrackParameters
from tripseal_collector.times import iso
from tripseal_protocol.errors import TripsealError

# A report measures the readings again, with its project's parameters.
PARAMETERS = TrackParameters()
# The values of `ended` that mark a recording as no trip.
UNDRIVEN, NO_MOTION = "undriven", "no_motion"


class UnknownTrip(TripsealError):
    """No trip has that identifier."""


class Trip(msgspec.Struct, frozen=True, kw_only=True):
    trip: str  # its first entry's log position; from an imported day's second trip on, also -2, -3 …
    device: str
    start: str
    end: str
    duration_s: float
    distance_km: float
    fuel_l: float | None  # over the covered time alone
    fuel_method: FuelMethod
    fuel_coverage: float  # the share of the distance, since the engine may be off while it waits
    fix_coverage: float  # the share of the samples
    evidence: Literal["signed", "imported"]
    entries: list[int]  # the log positions of its recordings
    missing_parts: int  # at least so many of its hours have not arrived
    ended: str | None  # as its last report says
    clock_trusted: bool
    project: str | None  # that it was imported into


class TripPage(msgspec.Struct, frozen=True):
    trips: list[Trip]  # newest first
    next: str | None  # as `before`, it gives the next page


@dataclass(frozen=True)
class OpenTrip:
    identifier: str
    device: str
    track: Track
    fuel: Fuel
    entries: list[int]
    project: str | None = None
    missing_parts: int = 0
    ended: str | None = None
    clock_trusted: bool = True

    @property
    def start_s(self) -> float:
        return float(self.track.time_s[0])

    @property
    def end_s(self) -> float:
        return float(self.track.time_s[-1])

    @property
    def driven(self) -> bool:
        return self.ended not in (UNDRIVEN, NO_MOTION)

    @cached_property
    def valid(self) -> Mask:
        return valid_fixes(self.track, PARAMETERS)

    @cached_property
    def distance(self) -> Distance:
        return measure_distance(self.track, PARAMETERS)

    @cached_property
    def summary(self) -> Trip:
        km = self.distance.km
        return Trip(
            trip=self.identifier,
            device=self.device,
            start=iso(self.start_s),
            end=iso(self.end_s),
            duration_s=round(self.end_s - self.start_s, 3),
            distance_km=km,
            fuel_l=self.fuel.litres,
            fuel_method=self.fuel.method,
            fuel_coverage=min(self.fuel.covered_km(self.distance) / km, 1.0) if km else self.fuel.coverage,
            fix_coverage=float(self.valid.mean()),
            evidence="imported" if self.project else "signed",
            entries=self.entries,
            missing_parts=self.missing_parts,
            ended=self.ended,
            clock_trusted=self.clock_trusted,
            project=self.project,
        )
