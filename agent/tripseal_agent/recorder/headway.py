"""Whether the receiver's speed is borne out by its positions. A parked car's bus is woken by nothing less."""

from tripseal_calc.trip_detection import MOVING_KMH, Place
from tripseal_protocol.samples import Sample

from ..gnss.fixes import Fix

HEADWAY_M = 10.0  # one second in town, or about three from rest
_AGREE = 2.0  # the factor by which the two distances may differ


class Headway:
    def __init__(self) -> None:
        self._origin: Place | None = None
        self._last_ms = 0
        self._claimed_m = 0.0

    @property
    def stirring(self) -> bool:
        """The last fix showed speed, true or not."""
        return self._origin is not None

    def confirmed_by(self, fix: Fix | Sample) -> bool:
        if fix.lat is None or fix.lon is None or fix.speed_kmh is None or fix.speed_kmh < MOVING_KMH:
            self._origin = None
            return False
        place = Place(fix.time_ms, fix.lat, fix.lon)
        confirmed = False
        if self._origin and fix.time_ms >= self._last_ms:
            self._claimed_m += fix.speed_kmh * (fix.time_ms - self._last_ms) / 3600
            self._last_ms = fix.time_ms
            if self._claimed_m < HEADWAY_M:
                return False
            confirmed = 1 / _AGREE <= self._origin.metres_to(place) / self._claimed_m <= _AGREE
        self._origin, self._last_ms, self._claimed_m = place, fix.time_ms, 0.0
        return confirmed
