"""One device's readings as arrays."""

import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from tripseal_protocol.plans import Plan
from tripseal_protocol.recording import Outage, Recording, Sighting, VinReading
from tripseal_protocol.samples import STEPS_PER_UNIT

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Track:
    """`track["lat"]` is a column, named as in `Sample`, with NaN where nothing was read."""

    time_s: Floats  # Unix time, rising
    columns: Mapping[str, Floats]
    vins: tuple[VinReading, ...] = ()
    sightings: tuple[Sighting, ...] = ()
    outages: tuple[Outage, ...] = ()
    plans: tuple[Plan, ...] = ()

    @classmethod
    def of(cls, recording: Recording) -> Self:
        time_ms = _running_sum([recording.start_ms, *recording.steps_ms])
        columns = {
            name: _decoded(deltas) / STEPS_PER_UNIT[name]
            for name, deltas in recording.columns.items()
            if name in STEPS_PER_UNIT
        }
        return cls(
            time_ms / 1000, columns, recording.vins, recording.sightings, recording.outages, recording.plans
        )

    def __len__(self) -> int:
        return len(self.time_s)

    def __getitem__(self, name: str) -> Floats:
        if name not in STEPS_PER_UNIT:
            raise KeyError(name)
        return self.columns[name] if name in self.columns else np.full(len(self), np.nan)

    def select(self, rows: slice | Mask | NDArray[np.intp]) -> Self:
        """Those samples alone. VINs, sightings, outages and plans carry their own times, and all stay."""
        columns = {name: values[rows] for name, values in self.columns.items()}
        return replace(self, time_s=self.time_s[rows], columns=columns)

    def between(self, start_s: float, end_s: float) -> Self:
        """Both ends included."""
        return self.select(slice(self.time_s.searchsorted(start_s), self.time_s.searchsorted(end_s, "right")))


def _running_sum(whole_numbers: Sequence[int | None]) -> NDArray[np.int64]:
    """struct reads a list faster than NumPy does. It raises `struct.error` at a None."""
    return np.frombuffer(struct.Struct(f"{len(whole_numbers)}q").pack(*whole_numbers), np.int64).cumsum()


def _decoded(deltas: list[int | None]) -> Floats:
    try:
        return _running_sum(deltas).astype(np.float64)
    except struct.error:
        steps = np.array(deltas, dtype=np.float64)
        return np.where(np.isnan(steps), np.nan, np.nancumsum(steps))
