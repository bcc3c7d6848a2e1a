"""Turns the lines of gpsd's ?WATCH stream into at most one fix a second."""

from datetime import UTC, datetime
from typing import Annotated

import msgspec

_NOT_MEASURED = (5, 8)  # TPV status: dead reckoning alone, and a receiver's demonstration mode
_FROZEN_KMH = 20  # at this speed, even a coarse receiver's position changes every second
_SKY_LIFE_FIXES = 10  # many receivers describe the sky only every fifth second
_LAST_YEAR = 2198  # a report holds no later time

_Size = Annotated[float, msgspec.Meta(ge=0, le=1e6)]


class Fix(msgspec.Struct, frozen=True):
    """All that is known of one moment. Without a position, it only tells the receiver's time."""

    time_ms: int
    lat: float | None = None
    lon: float | None = None
    speed_kmh: float | None = None
    hdop: float | None = None
    error_m: float | None = None
    satellites: float | None = None


class _Tpv(msgspec.Struct, tag_field="class", tag="TPV"):
    mode: int = 0
    status: int = 1
    time: datetime | None = None
    lat: Annotated[float, msgspec.Meta(ge=-90, le=90)] | None = None
    lon: Annotated[float, msgspec.Meta(ge=-180, le=180)] | None = None
    speed: _Size | None = None
    eph: _Size | None = None


class _Satellite(msgspec.Struct):
    used: bool = False


class _Sky(msgspec.Struct, tag_field="class", tag="SKY"):
    hdop: _Size | None = None
    used: Annotated[int, msgspec.Meta(ge=0, le=1_000)] | None = msgspec.field(default=None, name="uSat")
    satellites: list[_Satellite] = []


_DECODER: msgspec.json.Decoder[_Tpv | _Sky] = msgspec.json.Decoder(_Tpv | _Sky)


class FixReader:
    """A moment is passed on at once, and again under the same time whenever gpsd adds to it."""

    def __init__(self) -> None:
        self.reports = 0  # from the receiver, with a fix or without
        self._current: Fix | None = None
        self._previous: Fix | None = None
        self._hdop: float | None = None
        self._satellites: int | None = None
        self._sky_age = 0

    def feed(self, line: bytes) -> Fix | None:
        try:
            message = _DECODER.decode(line)
        except (msgspec.DecodeError, UnicodeDecodeError, RecursionError):
            return None  # another class of message, or a damaged one
        self.reports += 1
        if isinstance(message, _Sky):
            self._read_sky(message)
            return None
        if message.time is None or not 1970 < message.time.year <= _LAST_YEAR:
            return None
        time_ms = round(message.time.replace(tzinfo=message.time.tzinfo or UTC).timestamp() * 1000)
        known = self._current
        if known and time_ms != known.time_ms and _same_second(known.time_ms, time_ms):
            return None
        if known is None or time_ms != known.time_ms:
            self._previous, known = known, Fix(time_ms)
            self._sky_age += 1
        fix = self._merged(known, message)
        repeated = fix == self._current
        self._current = fix
        return None if repeated else self._unless_frozen(fix)

    def _read_sky(self, sky: _Sky) -> None:
        if self._sky_age > _SKY_LIFE_FIXES:
            self._hdop = self._satellites = None
        self._sky_age = 0
        self._hdop = sky.hdop or self._hdop
        self._satellites = sky.used or sum(each.used for each in sky.satellites) or self._satellites

    def _merged(self, known: Fix, tpv: _Tpv) -> Fix:
        if tpv.mode < 2 or tpv.status in _NOT_MEASURED or tpv.lat is None or tpv.lon is None:
            return known
        if tpv.lat == tpv.lon == 0:
            return known
        fresh_sky = self._sky_age <= _SKY_LIFE_FIXES
        return Fix(
            known.time_ms,
            tpv.lat,
            tpv.lon,
            speed_kmh=known.speed_kmh if tpv.speed is None else tpv.speed * 3.6,
            hdop=self._hdop if fresh_sky else None,
            # gpsd states two standard errors, for most receivers as 19 m × HDOP. Phones and logs state one.
            error_m=max(1, round(tpv.eph / 2)) if tpv.eph else known.error_m,
            satellites=self._satellites if fresh_sky else None,
        )

    def _unless_frozen(self, fix: Fix) -> Fix:
        before = self._previous
        if before and (fix.lat, fix.lon) == (before.lat, before.lon) and (fix.speed_kmh or 0) > _FROZEN_KMH:
            return Fix(fix.time_ms)
        return fix


def _same_second(kept_ms: int, time_ms: int) -> bool:
    """Settles on whole seconds where the receiver offers them, and forgives one whose beat wavers."""
    step_ms = time_ms - kept_ms
    return abs(step_ms) < 400 or (0 < step_ms < 990 and time_ms // 1000 == kept_ms // 1000)
