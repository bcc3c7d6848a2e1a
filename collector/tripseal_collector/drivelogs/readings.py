"""Gathers what a reader finds, in any order, into samples."""

import math
import re
from collections import Counter
from datetime import datetime

from tripseal_calc.track.fuel import Engine
from tripseal_protocol.fields import MAX_TIME_MS
from tripseal_protocol.samples import Sample

from .corrections import Fixes, Series, correct
from .labels import SAME, Conversion, conversion, looks_measured, reading_named
from .model import DriveLog, DriveLogError

MAX_LABELS = 5000
MAX_NAMED = 10
RECEIVER_READINGS = ("speed_kmh", "hdop", "error_m", "satellites")
MISSING = ("", "-", "–", "—", "nan", "n/a", "na", "#n/a", "null", "none", "∞", "-∞", "infinity", "-infinity")


def number(text: str) -> float | None:
    """With a decimal point or comma. Where there are both, the first groups thousands."""
    try:
        value = float(text)
    except ValueError:
        text = "".join(text.split()).replace("−", "-").replace("'", "")
        if "," in text and "." in text:
            text = text.replace("," if text.index(",") < text.index(".") else ".", "")
        try:
            value = float(text.replace(",", "."))
        except ValueError:
            return None
    return value if math.isfinite(value) else None


class Readings:
    """Of two values for one reading at one time, the first stands."""

    def __init__(self) -> None:
        self.has_date = self.has_zone = True
        self.engine = Engine()
        self._warnings: list[str] = []
        self._left_out: Counter[str] = Counter()
        self._unread: list[str] = []
        self._fixes: Fixes = {}
        self._blind_ms: set[int] = set()
        self._series: dict[tuple[str, str], tuple[Series, Conversion] | None] = {}

    def warn(self, warning: str) -> None:
        self._warnings.append(warning)

    def leave_out(self, what: str) -> None:
        self._left_out[what] += 1

    def time_ms(self, iso_text: str) -> int | None:
        """GPX and enviroCar define their times as UTC, so one with no zone is read so."""
        if re.fullmatch(r"[\d-]{10}[T ]\d\d?:\d\d(Z|[-+][\d:]+)?|[\d-]{10}", iso_text.strip()):
            raise DriveLogError(
                f"its 'time' has lost its seconds ({iso_text.strip()!r}), as a spreadsheet may leave it. "
                "Give the file as it was exported."
            )
        try:
            moment = datetime.fromisoformat(iso_text.strip())
            return round(
                (moment if moment.tzinfo else datetime.fromisoformat(f"{moment}Z")).timestamp() * 1000
            )
        except ValueError:
            self.leave_out("Points with no ISO 8601 time")
            return None

    def parse(self, label: str, text: str) -> float | None:
        value = number(text)
        if value is None and text.strip().lower() not in MISSING:
            self.leave_out(f"{label!r}: values that are no numbers")
        return value

    def add_fix(self, time_ms: int, lat: float | None, lon: float | None) -> None:
        if lat is None or lon is None or lat == lon == 0:
            self._blind_ms.add(time_ms)
        elif abs(lat) <= 90 and abs(lon) <= 180:
            self._fixes.setdefault(time_ms, (lat, lon))
        else:
            self.leave_out("Latitudes or longitudes that are not on Earth")

    def add_known(self, time_ms: int, name: str, value: float | None) -> None:
        """A reading that the format itself defines, named and measured as in `Sample`."""
        if (name, name) not in self._series:
            self._series[name, name] = Series(name, "", name), SAME
        if value is not None:
            self.add(time_ms, name, name, value)

    def name_of(self, label: str, unit: str) -> str | None:
        """The reading that a label holds, if any."""
        if (label, unit) not in self._series:
            if len(self._series) >= MAX_LABELS:
                raise DriveLogError(f"over {MAX_LABELS} different labels. Export it again from the app.")
            name = reading_named(label)
            scale = conversion(name, unit) if name else None
            if name and not scale:
                self.warn(f"{label!r} was left out: its unit, {unit!r}, is not one that it is known in.")
            elif not name and looks_measured(label, unit):
                self._unread.append(label)
            self._series[label, unit] = (Series(label, unit, name), scale) if name and scale else None
        found = self._series[label, unit]
        return found[0].name if found else None

    def add(self, time_ms: int, label: str, unit: str, given: str | float) -> None:
        if self.name_of(label, unit) and (found := self._series[label, unit]):
            series, (factor, offset) = found
            value = self.parse(label, given) if isinstance(given, str) else given
            if value is None:
                return
            if math.isfinite(converted := value * factor + offset):
                series.values.setdefault(time_ms, converted)
            else:
                self.leave_out(f"{label!r}: values that are no numbers")

    def finish(self, format_name: str) -> DriveLog:
        samples = {time_ms: Sample(time_ms, lat, lon) for time_ms, (lat, lon) in self._fixes.items()}
        for series, _ in filter(None, self._series.values()):
            self._warnings += correct(series, self._fixes)
            for time_ms, value in series.values.items():
                if series.name in RECEIVER_READINGS and self._fixes and time_ms not in self._fixes:
                    continue
                sample = samples.setdefault(time_ms, Sample(time_ms))
                if getattr(sample, series.name) is None:
                    setattr(sample, series.name, value)
        for time_ms in [time_ms for time_ms in samples if not 0 <= time_ms <= MAX_TIME_MS]:
            self.leave_out("Samples dated before 1970 or after 2200")
            del samples[time_ms]
        if self._unread:
            labels = ", ".join(repr(label[:80]) for label in self._unread[:MAX_NAMED])
            more = f" and {len(self._unread) - MAX_NAMED} more" if len(self._unread) > MAX_NAMED else ""
            self.warn(f"Not read, being unknown: {labels}{more}. Rename a measurement to its English label.")
        warnings = self._warnings + [f"{what} were left out ({n})." for what, n in self._left_out.items()]
        if not samples:
            raise DriveLogError(
                " ".join(
                    ["no fix or vehicle reading in it.", *warnings[:5], "Export it again from its source."]
                )
            )
        first_ms, last_ms = min(samples), max(samples)
        samples |= {ms: Sample(ms) for ms in self._blind_ms - samples.keys() if first_ms < ms < last_ms}
        ordered = [samples[ms] for ms in sorted(samples)]
        return DriveLog(format_name, ordered, self.has_date, self.has_zone, self.engine, warnings)
