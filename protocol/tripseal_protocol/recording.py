"""A stretch of one device's raw readings: the body of a signed report, and of an imported track."""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Annotated, Literal

import msgspec

from .fields import Name, TimeMs
from .plans import Plan
from .ride_token import RideToken
from .samples import STEPS_PER_UNIT, Columns, Sample, decode_column, encode_columns

__all__ = ["Name", "Outage", "Recording", "Sighting", "TimeMs", "Via", "VinReading", "record"]

Via = Literal["link", "scan", "token", "app", "import"]


class VinReading(msgspec.Struct, frozen=True):
    time_ms: TimeMs
    vin: Name


class Sighting(msgspec.Struct, frozen=True, omit_defaults=True):
    """A dongle known to be near throughout a stretch of time, and how the device knows."""

    dongle: Name
    via: Via
    from_ms: TimeMs
    to_ms: TimeMs
    token: RideToken | None = None  # the driver's, with via "token"


class Outage(msgspec.Struct, frozen=True):
    """A stretch in which a part gave nothing."""

    part: Name  # dongle, vehicle, receiver, fix, disk or power
    from_ms: TimeMs
    to_ms: TimeMs


class Recording(msgspec.Struct, frozen=True, omit_defaults=True):
    start_ms: TimeMs
    # From each sample to the next, so one fewer than the samples.
    steps_ms: list[Annotated[int, msgspec.Meta(gt=0, le=86_400_000)]]
    columns: Columns
    vins: tuple[VinReading, ...] = ()
    sightings: tuple[Sighting, ...] = ()
    outages: tuple[Outage, ...] = ()
    plans: tuple[Plan, ...] = ()  # one may be from before the first sample

    def __post_init__(self) -> None:
        if any(len(deltas) != len(self) for deltas in self.columns.values()):
            raise ValueError("every column needs one value, or null, per sample")

    def __len__(self) -> int:
        return len(self.steps_ms) + 1

    @property
    def end_ms(self) -> int:
        return self.start_ms + sum(self.steps_ms)

    def samples(self) -> list[Sample]:
        """Columns that a later version added are passed over."""
        samples = [Sample(time_ms) for time_ms in accumulate(self.steps_ms, initial=self.start_ms)]
        for name in self.columns.keys() & STEPS_PER_UNIT.keys():
            readings = decode_column(self.columns[name], STEPS_PER_UNIT[name])
            for sample, reading in zip(samples, readings, strict=True):
                setattr(sample, name, reading)
        return samples


def record(
    samples: Sequence[Sample],
    vins: Sequence[VinReading] = (),
    sightings: Sequence[Sighting] = (),
    outages: Sequence[Outage] = (),
    plans: Sequence[Plan] = (),
) -> Recording:
    """Code one or more samples, whose times must rise."""
    steps_ms = [later.time_ms - earlier.time_ms for earlier, later in pairwise(samples)]
    if not samples or min(steps_ms, default=1) <= 0:
        raise ValueError("a recording needs at least one sample, and times that rise")
    events = tuple(vins), tuple(sightings), tuple(outages), tuple(plans)
    return Recording(samples[0].time_ms, steps_ms, encode_columns(samples), *events)
