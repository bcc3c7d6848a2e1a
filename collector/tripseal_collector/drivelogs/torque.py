"""Torque's trip log: a row at each tick of the phone's clock, with the latest fix and readings.

`GPS Time` dates the fix and carries the zone; `Device Time` dates the readings. Both go to whole seconds.
"""

import re
from statistics import median_low
from typing import NamedTuple

from tripseal_protocol.entry import DAY_MS

from .clocks import midnight_ms, time_of_day_ms, zone_offset_ms
from .delimited import Header, find_header, rows
from .model import DriveLogError, nearest_day_ms
from .readings import RECEIVER_READINGS, Readings

# As in "Sun Nov 24 15:08:11 GMT+01:00 2019" and "24-nov-2019 15:08:09.810".
GPS_TIME = re.compile(r"\S+ +(?P<month>\S+) +(?P<day>\d\d?) +[\d:]{7,8} +(?P<zone>\S+) +(?P<year>\d{4})")
DEVICE_DATES = (
    re.compile(r"(?P<day>\d\d?)[- ](?P<month>[^\d\s-]+)[- ](?P<year>\d{4})"),
    re.compile(r"(?P<day>\d\d?)-(?P<month>\d\d?)[月월]-(?P<year>\d{4})"),
    re.compile(r"(?P<year>\d{4})[-/](?P<month>\d\d?)[-/](?P<day>\d\d?)"),
)


class Tick(NamedTuple):
    """A row. Its times are local ones, counted as if they were UTC."""

    gps_ms: int | None
    zone: str
    device_midnight_ms: int | None
    device_time_of_day_ms: int | None
    position: tuple[float | None, float | None]
    header: Header
    cells: list[str]  # those of `header.measured`


def _is_header(labels: list[str]) -> bool:
    return "device time" in labels or ("gps time" in labels and "g calibrated" in labels)


def recognises(head: str) -> bool:
    return find_header(head, _is_header) is not None


def read(text: str, readings: Readings) -> None:
    ticks = [_tick(header, row, readings) for header, row in rows(text, _is_header, readings)]
    device_ms = _device_times_ms(ticks, readings)
    fix_shift_ms, device_shift_ms = _clock_shifts_ms(ticks, device_ms)
    last_position = None
    for tick, local_ms, zone_ms in zip(ticks, device_ms, _zones_ms(ticks, readings), strict=True):
        fix_ms = None if tick.gps_ms is None else tick.gps_ms + fix_shift_ms - zone_ms
        time_ms = fix_ms if local_ms is None else round(local_ms + device_shift_ms - zone_ms, -3)
        if time_ms is None:
            readings.leave_out("Rows with no readable time")
            continue
        if fix_ms is None and tick.position != last_position:
            fix_ms = time_ms
        last_position = tick.position
        if fix_ms is not None:
            readings.add_fix(fix_ms, *tick.position)
        for (_, label, unit, name), cell in zip(tick.header.measured, tick.cells, strict=True):
            read_ms = fix_ms if name in RECEIVER_READINGS else time_ms
            if read_ms is not None:
                readings.add(read_ms, label, unit, cell)


def _tick(header: Header, row: list[str], readings: Readings) -> Tick:
    gps, device = header.cell(row, "gps time"), header.cell(row, "device time")
    gps_ms, zone = None, ""
    if found := GPS_TIME.fullmatch(gps):
        day_ms, since_ms = _midnight_ms(found), time_of_day_ms(gps)
        if day_ms and since_ms is not None:  # Before its first fix, a phone may say 1 January 1970.
            gps_ms, zone = day_ms + since_ms, found["zone"]
    day_ms = next((_midnight_ms(found) for form in DEVICE_DATES if (found := form.match(device))), None)
    cells = [row[place] for place, *_ in header.measured]
    return Tick(gps_ms, zone, day_ms, time_of_day_ms(device), header.position(row, readings), header, cells)


def _midnight_ms(found: re.Match[str]) -> int | None:
    return midnight_ms(found["year"], found["month"], found["day"])


def _device_times_ms(ticks: list[Tick], readings: Readings) -> list[int | None]:
    """Where the date is unreadable or ambiguous, it is the one nearest to the last known time."""
    if all(tick.device_time_of_day_ms is None for tick in ticks):
        if ticks and all(tick.gps_ms is None for tick in ticks):
            raise DriveLogError(
                "neither 'GPS Time' nor 'Device Time' holds a time to the second. "
                "Give the file as Torque wrote it, before a spreadsheet reformatted them."
            )
        readings.warn("'Device Time' holds no time to the second, so the readings are timed by 'GPS Time'.")
    readings.has_date = any(tick.gps_ms or tick.device_midnight_ms for tick in ticks)
    near_ms = next((tick.gps_ms for tick in ticks if tick.gps_ms), DAY_MS)
    times_ms: list[int | None] = []
    for tick in ticks:
        if tick.device_time_of_day_ms is None:
            times_ms.append(None)
            continue
        if tick.device_midnight_ms is None:
            near_ms = nearest_day_ms(tick.device_time_of_day_ms, tick.gps_ms or near_ms)
        else:
            near_ms = tick.device_midnight_ms + tick.device_time_of_day_ms
        times_ms.append(near_ms)
    return times_ms


def _clock_shifts_ms(ticks: list[Tick], device_ms: list[int | None]) -> tuple[int, int]:
    """What to add to each clock so that they agree. A receiver that is weeks out has rolled over."""
    first_seen = {
        tick.gps_ms: local_ms
        for tick, local_ms in zip(reversed(ticks), reversed(device_ms), strict=True)
        if tick.gps_ms is not None and local_ms is not None
    }
    if len(first_seen) < 2:  # The only fix may be an old one.
        return 0, 0
    ahead_ms = median_low(gps_ms - local_ms for gps_ms, local_ms in first_seen.items())
    return (round(-ahead_ms, -3), 0) if ahead_ms < -7 * DAY_MS else (0, ahead_ms)


def _zones_ms(ticks: list[Tick], readings: Readings) -> list[int]:
    """A row with no fix is in the zone of the one before it."""
    lon = next((tick.position[1] for tick in ticks if tick.position[1]), 0)
    zone = next((tick.zone for tick in ticks if tick.zone), "")
    offsets_ms = []
    for tick in ticks:
        zone = tick.zone or zone
        if (offset_ms := zone_offset_ms(zone, round(lon))) is None:
            if zone:
                readings.warn(f"The time zone {zone!r} is unknown.")
            readings.has_zone = False
            return [0] * len(ticks)
        offsets_ms.append(offset_ms)
    return offsets_ms
