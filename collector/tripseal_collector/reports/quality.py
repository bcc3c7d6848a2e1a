"""How good a year's recordings are, measured with the project's own thresholds."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import msgspec
import numpy as np
from sqlalchemy import select

from tripseal_calc.framework.inputs import Opened, Span
from tripseal_calc.track.distance import measure_distance
from tripseal_calc.track.fixes import valid_fixes
from tripseal_calc.track.fuel import Engine, FuelMethod, measure_fuel
from tripseal_calc.track.parameters import TrackParameters
from tripseal_collector.storage.schema import recordings

from .project_data import ProjectData


class Measured(msgspec.Struct, frozen=True):
    driven: bool  # a report may hold only a route that was planned
    distance_km: float = 0.0
    samples: int = 0
    valid_fixes: int = 0
    seconds: dict[str, float] = {}  # by fuel method


@dataclass
class Coverage:
    recordings: int = 0
    untrusted_clocks: int = 0
    distance_km: float = 0.0
    samples: int = 0
    valid_fixes: int = 0
    seconds: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))

    def add(self, span: Span, measured: Measured) -> None:
        self.recordings += 1
        self.untrusted_clocks += not span.clock_trusted
        self.distance_km += measured.distance_km
        self.samples += measured.samples
        self.valid_fixes += measured.valid_fixes
        for method, seconds in measured.seconds.items():
            self.seconds[method] += seconds

    @property
    def recorded_s(self) -> float:
        return sum(self.seconds.values())

    @property
    def fix_share(self) -> float | None:
        return self.valid_fixes / self.samples if self.samples else None

    @property
    def fuel_share(self) -> float | None:
        return 1 - self.seconds[FuelMethod.NONE] / self.recorded_s if self.recorded_s else None


class Gap(NamedTuple):
    device: str
    first: int
    last: int
    after_s: float | None  # the end of the report before, if there is one
    before_s: float


@dataclass
class Quality:
    signed: Coverage = field(default_factory=Coverage)
    imported: Coverage = field(default_factory=Coverage)
    devices: defaultdict[str, Coverage] = field(default_factory=lambda: defaultdict(Coverage))
    undriven_plans: int = 0
    gaps: list[Gap] = field(default_factory=list)
    software: defaultdict[str, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))  # devices


def quality_of(data: ProjectData, considered: Sequence[Span], year: int, whole_log: bool) -> Quality:
    start_s, end_s = data.project.year_s(year)
    spans = [span for span in considered if span.end_s >= start_s and span.start_s < end_s]
    spans.sort(key=lambda span: (span.device, span.start_s, span.digest))
    own = data.project.parameters
    thresholds = own if isinstance(own, TrackParameters) else TrackParameters()
    quality = Quality()
    tasks = (((start_s, end_s), [span]) for span in spans)
    for span, measured in zip(spans, data.recordings.map(measure, thresholds, tasks), strict=True):
        if measured.driven:
            (quality.signed if span.signed else quality.imported).add(span, measured)
            quality.devices[span.device].add(span, measured)
        else:
            quality.undriven_plans += 1
    entries = {span.entry for span in spans}
    for device in sorted({span.device for span in considered if span.signed}):
        before: Any = None
        for report in _reports(data, device):
            if report.position in entries:
                quality.software[report.software][device] += 1
            before = before if before and before.keyid == report.keyid else None
            first, after_s = (before.seq + 1, before.end_ms / 1000) if before else (1, None)
            touches = report.start_ms / 1000 >= start_s and (after_s or report.start_ms / 1000) < end_s
            # A bundle begins each chain in mid-course.
            if report.seq > first and touches and (before or whole_log):
                quality.gaps.append(Gap(device, first, report.seq - 1, after_s, report.start_ms / 1000))
            before = report
    return quality


def _reports(data: ProjectData, device: str) -> Iterator[Any]:
    chains = select(*recordings.c["position", "keyid", "seq", "start_ms", "end_ms", "software"]).where(
        recordings.c.device == device,
        recordings.c.keyid.is_not(None),
        recordings.c.position < data.ledger.size,
    )
    yield from data.ledger.connection.execute(chains.order_by(recordings.c.keyid, recordings.c.seq))


def measure(thresholds: TrackParameters, year_s: tuple[float, float], opened: Opened) -> Measured:
    [(_, whole)] = opened
    if whole.plans and not whole.columns:
        return Measured(driven=False)
    track = whole.between(*year_s)
    if not len(track):
        return Measured(driven=True)
    steps_s = np.diff(track.time_s)
    # An imported day includes the hours between its drives.
    steps_s[steps_s > thresholds.drive_gap_s] = 0
    fuel = measure_fuel(track, Engine(), thresholds)
    covered = fuel.covered | {FuelMethod.NONE: np.isnan(fuel.step_l)}
    return Measured(
        True,
        float(measure_distance(track, thresholds).km),
        len(track),
        int(valid_fixes(track, thresholds).sum()),
        {method.value: float(steps_s[steps].sum()) for method, steps in covered.items()},
    )
