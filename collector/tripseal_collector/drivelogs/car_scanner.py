"""Car Scanner's two CSV exports: a row for each reading, or a column for each. Neither holds a date."""

from tripseal_protocol.entry import DAY_MS

from .clocks import time_of_day_ms
from .delimited import Header, find_header, rows
from .labels import reading_named
from .model import nearest_day_ms
from .readings import Readings, number

SAMPLE_MS = 1000


def _is_long_header(labels: list[str]) -> bool:
    return {"seconds", "pid", "value", "units"} <= set(labels)


def _is_wide_header(labels: list[str]) -> bool:
    own = any(label == "longtitude" or reading_named(label) in ("obd_speed_kmh", "rpm") for label in labels)
    return labels[0] == "time" and own


def recognises_long(head: str) -> bool:
    return find_header(head, _is_long_header) is not None


def recognises_wide(head: str) -> bool:
    """A table of tracks may have such columns too, but it does not put their units in brackets."""
    found = find_header(head, _is_wide_header)
    return found is not None and "(" in head.splitlines()[found[0]]


def read_long(text: str, readings: Readings) -> None:
    sampler = _Sampler(readings)
    for header, row in rows(text, _is_long_header, readings):
        seconds = number(header.cell(row, "seconds"))
        since_ms = round(seconds * 1000) if seconds is not None and 0 <= seconds < 2**32 else None
        if (time_ms := sampler.place(since_ms, header, row)) is not None:
            readings.add(
                time_ms, header.cell(row, "pid"), header.cell(row, "units"), header.cell(row, "value")
            )


def read_wide(text: str, readings: Readings) -> None:
    sampler = _Sampler(readings)
    for header, row in rows(text, _is_wide_header, readings):
        if (time_ms := sampler.place(time_of_day_ms(row[0]), header, row)) is not None:
            for place, label, unit, _ in header.measured:
                readings.add(time_ms, label, unit, row[place])


class _Sampler:
    """Readings come many times a second. A sample starts at each new position, or after a second."""

    def __init__(self, readings: Readings) -> None:
        readings.has_date = readings.has_zone = False
        self._readings = readings
        self._start_ms: int | None = None
        self._position: tuple[float | None, float | None] = (None, None)

    def place(self, since_midnight_ms: int | None, header: Header, row: list[str]) -> int | None:
        """The time of the sample that a row belongs to."""
        if since_midnight_ms is None:
            self._readings.leave_out("Rows with no readable time, to the second,")
            return None
        time_ms = nearest_day_ms(since_midnight_ms, self._start_ms or DAY_MS + since_midnight_ms)
        position = header.position(row, self._readings)
        if None not in position and position != self._position:
            self._start_ms, self._position = time_ms, position
            self._readings.add_fix(time_ms, *position)
        elif self._start_ms is None or not 0 <= time_ms - self._start_ms < SAMPLE_MS:
            self._start_ms = time_ms
        return self._start_ms
