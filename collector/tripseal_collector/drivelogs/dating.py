"""Gives a log the date or the time zone that it lacks."""

import re
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import cache
from zoneinfo import ZoneInfo

import msgspec

from tripseal_collector.tables.options import ReadOptions
from tripseal_collector.tables.times import TimeReader
from tripseal_protocol.entry import DAY_MS
from tripseal_protocol.fields import MAX_TIME_MS

from .model import DriveLog, DriveLogError, nearest_day_ms

# Car Scanner's "2026-06-09 17-00-58.csv", and the same with other separators.
NAMED_START = re.compile(r"(?<!\d)(20\d\d)-?(\d\d)-?(\d\d)[ _T-]?(\d\d)[-_.:]?(\d\d)[-_.:]?(\d\d)(?!\d)")
SAME_START_MS = 600_000
QUARTER_HOUR_MS = 900_000  # clocks change on one
EPOCH = datetime.fromtimestamp(0, UTC)


def dated_by_name(log: DriveLog, file_name: str) -> DriveLog:
    """Car Scanner names a log after its start, and counts seconds from midnight or from about then."""
    found = NAMED_START.search(file_name)
    if log.format != "car_scanner" or not found:
        return log
    try:
        named_ms = _ms(datetime.fromisoformat("{}-{}-{}T{}:{}:{}Z".format(*found.groups())))
    except ValueError:
        return log
    by_clock_ms = nearest_day_ms(log.samples[0].time_ms % DAY_MS, named_ms)
    start_ms = by_clock_ms if abs(by_clock_ms - named_ms) <= SAME_START_MS else named_ms
    return replace(_starting_at(log, start_ms), has_date=True)


def in_utc(log: DriveLog, start: str | None, zone: ZoneInfo, options: ReadOptions) -> DriveLog:
    """`start` is the user's word, a date with or without a time. It yields only to a log that says both."""
    if log.dated:
        unused = ["It holds its own date, so --start was not used."] if start else []
        return replace(log, warnings=log.warnings + unused)
    if not start and not log.has_date:
        raise DriveLogError(
            "it does not say on which day it was driven. Give --start, such as --start '2026-03-31 07:45'."
        )
    notes: list[str] = []
    times = TimeReader(zone, options, set, notes.append)
    try:
        log = _started(log, start, times, zone) if start else _zoned(log, times)
    except ValueError as error:
        raise DriveLogError(f"{'--start' if start else 'its time'} {error}") from error
    if log.samples[0].time_ms < 0 or log.samples[-1].time_ms > MAX_TIME_MS:
        raise DriveLogError("it would lie before 1970 or after 2200. Check --start.")
    began = _moment(log.samples[0].time_ms).astimezone(zone)
    notes.append(f"It is taken to start at {began:%Y-%m-%d %H:%M:%S} in {zone}; see --start and --zone.")
    return replace(log, has_date=True, has_zone=True, warnings=log.warnings + notes)


def _started(log: DriveLog, start: str, times: TimeReader, zone: ZoneInfo) -> DriveLog:
    if ":" not in start:
        first = _moment(log.samples[0].time_ms)
        day = times.day(start)
        if log.has_zone:
            near = datetime.combine(day, first.timetz())
            return _starting_at(log, _ms(near + (day - near.astimezone(zone).date())))
        start = datetime.combine(day, first.time()).isoformat()
    return _starting_at(log, _ms(times.instant(start)))


def _zoned(log: DriveLog, times: TimeReader) -> DriveLog:
    @cache
    def shift_ms(quarter: int) -> int:
        local = _moment(quarter * QUARTER_HOUR_MS)
        return _ms(times.instant(f"{local:%Y-%m-%d %H:%M}")) - _ms(local)

    samples = [
        msgspec.structs.replace(sample, time_ms=sample.time_ms + shift_ms(sample.time_ms // QUARTER_HOUR_MS))
        for sample in log.samples
    ]
    return replace(log, samples=samples)


def _starting_at(log: DriveLog, start_ms: int) -> DriveLog:
    shift_ms = start_ms - log.samples[0].time_ms
    samples = [msgspec.structs.replace(sample, time_ms=sample.time_ms + shift_ms) for sample in log.samples]
    return replace(log, samples=samples)


def _moment(time_ms: int) -> datetime:
    return EPOCH + timedelta(milliseconds=time_ms)


def _ms(moment: datetime) -> int:
    return round(moment.timestamp() * 1000)
