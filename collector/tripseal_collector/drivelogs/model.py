"""What a reader of drive logs returns."""

from dataclasses import dataclass

from tripseal_calc.track.fuel import Engine
from tripseal_protocol.entry import DAY_MS
from tripseal_protocol.errors import TripsealError
from tripseal_protocol.samples import Sample


class DriveLogError(TripsealError):
    """A drive log that cannot be read. The message never holds a position."""


@dataclass(frozen=True)
class DriveLog:
    format: str  # nmea, gpx, torque, car_scanner or envirocar
    samples: list[Sample]  # one or more, with rising times; a fix and a reading need not share a sample
    has_date: bool  # without one, only the times of day hold
    has_zone: bool  # without one, the times are local ones, counted as if they were UTC
    engine: Engine
    warnings: list[str]

    @property
    def dated(self) -> bool:
        return self.has_date and self.has_zone


def nearest_day_ms(time_of_day_ms: int, near_ms: int) -> int:
    """The instant with that time of day that lies closest to another."""
    return time_of_day_ms + round((near_ms - time_of_day_ms) / DAY_MS) * DAY_MS
