"""Speed, fuel and who was aboard, on one time axis. Positions are in per cent of the plot."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime, tzinfo
from math import ceil, floor, log10
from typing import NamedTuple

import numpy as np

from tripseal_calc.track.geodesy import steps_m
from tripseal_calc.track.model import Floats
from tripseal_collector.trips.model import PARAMETERS, OpenTrip
from tripseal_collector.trips.stretches import stretches, unbroken

from .frame import path_of

SIZE = 1000  # of a plot's own coordinates, both ways
MOST_POINTS = 600
MOST_TICKS = 6
TICK_STEPS_S = (1, 5, 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14_400, 21_600, 43_200, 86_400)


class Tick(NamedTuple):
    at: float
    label: str


class Series(NamedTuple):
    name: str
    path: str


class Chart(NamedTuple):
    title: str
    summary: str  # in words, for whoever cannot see it
    series: list[Series]
    levels: list[Tick]


class Bar(NamedTuple):
    left: float
    width: float
    words: str


class Lane(NamedTuple):
    name: str
    bars: list[Bar]


class TimeAxis:
    def __init__(self, start_s: float, end_s: float, zone: tzinfo) -> None:
        self._start_s, self._span_s, self._zone = start_s, max(end_s - start_s, 1), zone

    def share(self, time_s: Floats) -> Floats:
        return np.clip((time_s - self._start_s) / self._span_s, 0, 1)

    def clock(self, time_s: float) -> str:
        return f"{datetime.fromtimestamp(time_s, self._zone):%H:%M:%S}"

    @property
    def ticks(self) -> list[Tick]:
        """At round times of the local clock."""
        step_s = next((step for step in TICK_STEPS_S if self._span_s / step < MOST_TICKS), TICK_STEPS_S[-1])
        offset = datetime.fromtimestamp(self._start_s, self._zone).utcoffset()
        first_s = self._start_s + -(self._start_s + (offset.total_seconds() if offset else 0)) % step_s
        times_s = np.arange(round(first_s), self._start_s + self._span_s, step_s, dtype=np.float64)
        return [
            Tick(round(100 * share, 2), self.clock(time_s)[: 8 if step_s < 60 else 5])
            for time_s, share in zip(times_s.tolist(), self.share(times_s).tolist(), strict=True)
        ]

    def lanes(self, stints: Iterable[tuple[str, float, float]]) -> list[Lane]:
        """One for each name, by first appearance. Stints that adjoin become one bar."""
        merged: dict[str, list[list[float]]] = defaultdict(list)
        for name, start_s, end_s in sorted(stints, key=lambda stint: stint[1]):
            if (own := merged[name]) and start_s <= own[-1][1] + 1:
                own[-1][1] = max(own[-1][1], end_s)
            else:
                own.append([start_s, end_s])
        return [Lane(name, [self._bar(*span) for span in spans]) for name, spans in merged.items()]

    def _bar(self, start_s: float, end_s: float) -> Bar:
        left, right = (100 * self.share(np.array([start_s, end_s]))).tolist()
        words = f"{self.clock(start_s)} to {self.clock(end_s)}"
        return Bar(round(left, 2), round(max(right - left, 0.3), 2), words)


def speed_chart(trip: OpenTrip, axis: TimeAxis) -> Chart | None:
    track = trip.track
    speeds_kmh = {
        "Receiver": np.where(trip.valid, track["speed_kmh"], np.nan),
        "Vehicle": track["obd_speed_kmh"],
    }
    if np.isnan(speeds_kmh["Receiver"]).all():
        between_kmh = np.full(len(track), np.nan)
        for rows in stretches(trip):
            step_m = steps_m(track["lat"][rows], track["lon"][rows])
            between_kmh[rows[1:]] = step_m / np.diff(track.time_s[rows]) * 3.6
        speeds_kmh = {"From fix to fix": between_kmh, "Vehicle": track["obd_speed_kmh"]}
    return _chart("Speed", "km/h", track.time_s, speeds_kmh, axis)


def fuel_chart(trip: OpenTrip, axis: TimeAxis) -> Chart | None:
    time_s = trip.fuel.time_s
    rate_lph = trip.fuel.step_l / np.diff(time_s) * 3600
    return _chart("Fuel rate", "L/h", (time_s[:-1] + time_s[1:]) / 2, {"Fuel": rate_lph}, axis)


def _chart(
    title: str, unit: str, time_s: Floats, readings: dict[str, Floats], axis: TimeAxis
) -> Chart | None:
    read = {name: values for name, values in readings.items() if not np.isnan(values).all()}
    if not read:
        return None
    highest = max(float(np.nanmax(values)) for values in read.values())
    step = _round_step(max(highest, 0.1) / 4)
    levels = max(ceil(highest / step), 1)
    series = []
    for name, values in read.items():
        points = np.column_stack((axis.share(time_s), 1 - np.clip(values / (levels * step), 0, 1))) * SIZE
        runs = unbroken(time_s, np.flatnonzero(~np.isnan(values)), PARAMETERS.max_reading_gap_s)
        per_pair = ceil(2 * sum(map(len, runs)) / MOST_POINTS)
        series.append(Series(name, path_of(_extremes(points[rows], per_pair) for rows in runs)))
    ticks = [Tick(round(100 - 100 * n / levels, 2), f"{n * step:g}") for n in range(levels + 1)]
    return Chart(f"{title}, {unit}", f"{title} over time, up to {highest:.1f} {unit}.", series, ticks)


def _round_step(least: float) -> float:
    power = 10.0 ** floor(log10(least))
    return min(step * power for step in (1, 2, 5, 10) if step * power >= least)


def _extremes(points: Floats, size: int) -> Floats:
    """The ends, and the highest and lowest of every so many, so that thinning hides no peak and no stop."""
    kept = {0, len(points) - 1}
    for first in range(0, len(points), size):
        heights = points[first : first + size, 1]
        kept |= {first + int(heights.argmin()), first + int(heights.argmax())}
    return points[sorted(kept)]
