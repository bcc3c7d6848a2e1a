"""What the tracks show of each scheme's prompted route, gathered a device and a day at a time."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import tee
from typing import NamedTuple

import numpy as np

from tripseal_calc.framework.inputs import Inputs, Span
from tripseal_calc.framework.project import DAY_S
from tripseal_calc.framework.reasons import Reason
from tripseal_calc.roads.confirmation import Confirmation, ConfirmationParameters, RouteShape, Verdict
from tripseal_calc.track.model import Floats

from . import reasons
from .following import Followed, Issued, Setting, follow, is_remainder
from .parameters import RouteParameters
from .routes import Roads
from .schemes import Scheme


class Drive(NamedTuple):
    faults: tuple[Reason, ...] = ()
    confirmed: Floats = np.empty((0, 3))  # for each link: its place in the route, its entry and its exit
    entries: tuple[int, ...] = ()
    recalculates: str | None = None
    confirmation: Confirmation | None = None  # kept only for a scheme that is to be explained


class _Task(NamedTuple):
    schemes: Sequence[Scheme]
    next_s: float | None  # when the device's next scheme was issued
    spans: Sequence[Span]


UNTRACKED = Drive((reasons.NO_TRACK,))


class Tracker:
    def __init__(self, inputs: Inputs[RouteParameters], roads: Roads) -> None:
        project, self._inputs = inputs.project, inputs
        self.setting = Setting(
            project.parameters.part(ConfirmationParameters),
            project.accept_imported_tracks,
            project.parameters.longest_scheme_hours * 3600,
        )

        @lru_cache(maxsize=1024)
        def shape(links: tuple[str, ...]) -> RouteShape:
            return roads.street_map.shape([roads.by_id[link] for link in links], self.setting.parameters)

        self._shape = shape

    def drives(self, schemes: Sequence[Scheme], spans: Sequence[Span]) -> dict[Scheme, Drive]:
        """A scheme with no recording near it is left out."""
        return dict(self._run(self._tasks(schemes, spans)))

    def recalculations(self, schemes: Sequence[Scheme], spans: Sequence[Span]) -> set[Scheme]:
        """Reads only the tracks that could show one."""
        tasks = (task for task in self._tasks(schemes, spans) if _may_repeat(task.schemes))
        return {scheme for scheme, drive in self._run(tasks) if drive.recalculates is not None}

    def _tasks(self, schemes: Sequence[Scheme], spans: Sequence[Span]) -> Iterator[_Task]:
        issued, recorded = defaultdict(list), defaultdict(list)
        for scheme in schemes:
            if not scheme.resent:
                issued[scheme.device].append(scheme)
        for span in spans:
            recorded[span.device].append(span)
        for device in sorted(issued.keys() & recorded.keys()):
            batches = list(_batches(issued[device], self.setting.longest_s))
            nexts_s = [*(batch[0].departed_s for batch in batches[1:]), None]
            for batch, next_s in zip(batches, nexts_s, strict=True):
                if near := self._near(recorded[device], batch):
                    yield _Task(batch, next_s, near)

    def _near(self, spans: Sequence[Span], batch: Sequence[Scheme]) -> list[Span]:
        """Those that a track starting at one of the schemes could run through."""
        parameters, start_s, last_s = self.setting.parameters, batch[0].departed_s, batch[-1].departed_s
        first = bisect_left(spans, start_s - DAY_S, key=lambda span: span.start_s)
        after = bisect_right(spans, last_s + self.setting.longest_s, key=lambda span: span.start_s)
        near, reach_s = [], last_s + parameters.max_start_delay_s
        for span in spans[first:after]:
            if span.end_s >= start_s and span.start_s <= reach_s:
                near.append(span)
                reach_s = max(reach_s, span.end_s + parameters.track_end_gap_s)
        return near

    def _run(self, tasks: Iterator[_Task]) -> Iterator[tuple[Scheme, Drive]]:
        ours, theirs = tee(tasks)
        arguments = ((self._issued(task), task.spans) for task in theirs)
        for task, found in zip(
            ours, self._inputs.recordings.map(follow, self.setting, arguments), strict=True
        ):
            for scheme, followed in zip(task.schemes, found, strict=False):
                yield scheme, self._drive(scheme, followed, task)

    def _issued(self, task: _Task) -> list[Issued]:
        issued = [
            Issued(scheme.departed_s, self._shape(route.links) if (route := scheme.prompted) else None)
            for scheme in task.schemes
        ]
        if task.next_s is not None and task.next_s <= max(span.end_s for span in task.spans):
            issued.append(Issued(task.next_s, None))
        return issued

    def _drive(self, scheme: Scheme, followed: Followed, task: _Task) -> Drive:
        if followed.recalculates is not None:
            return Drive((reasons.RECALCULATION,), recalculates=task.schemes[followed.recalculates].name)
        if (confirmation := followed.confirmation) is None:
            return UNTRACKED
        used = [task.spans[at] for at in followed.recordings]
        faults = list(_shortfalls(confirmation, followed.rerouted))
        if not all(span.signed or self.setting.accept_imported_tracks for span in used):
            faults.append(reasons.UNSIGNED_TRACK)
        if not all(span.clock_trusted for span in used):
            faults.append(reasons.UNTRUSTED_CLOCK)
        confirmed = [
            (place, link.entry_s, link.exit_s)
            for place, link in enumerate(confirmation.links)
            if link.verdict is Verdict.CREDITED
        ]
        return Drive(
            tuple(faults),
            np.array(confirmed, dtype=np.float64).reshape(-1, 3),
            tuple(span.entry for span in used),
            confirmation=confirmation if scheme.name in self._inputs.explain else None,
        )


def _shortfalls(confirmation: Confirmation, rerouted: bool) -> Iterator[Reason]:
    verdicts = [link.verdict for link in confirmation.links]
    if confirmation.deviated_s is not None:
        yield reasons.DEVIATION
    if Verdict.GAP in verdicts:
        yield reasons.GAP
    if rerouted:
        yield reasons.REROUTED
        while verdicts and verdicts[-1] is Verdict.NOT_REACHED:
            verdicts.pop()
    if Verdict.NOT_REACHED in verdicts or Verdict.NODE_MISSED in verdicts:
        yield reasons.UNCONFIRMED
    if Verdict.AMBIGUOUS in verdicts:
        yield reasons.AMBIGUOUS


def _batches(schemes: Sequence[Scheme], longest_s: float) -> Iterator[list[Scheme]]:
    """A UTC day each, but a scheme stays with the one that it may recalculate."""
    batch = [schemes[0]]
    for scheme in schemes[1:]:
        days = scheme.departed_s // DAY_S - batch[0].departed_s // DAY_S
        recent = (earlier for earlier in batch if scheme.departed_s - earlier.departed_s <= longest_s)
        if days > 2 or (days and not any(_repeats(scheme, earlier) for earlier in recent)):
            yield batch
            batch = []
        batch.append(scheme)
    yield batch


def _repeats(later: Scheme, earlier: Scheme) -> bool:
    now, before = later.prompted, earlier.prompted
    return bool(now and before and is_remainder(now.links, before.links))


def _may_repeat(schemes: Sequence[Scheme]) -> bool:
    """The first recalculation of a scheme comes straight after it."""
    return any(map(_repeats, schemes[1:], schemes))
