"""A project's recordings, as its methodology sees them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, partial
from sys import intern
from typing import Any

from sqlalchemy import select

from tripseal_calc.framework.inputs import Argument, Facts, Opened, Shared, Span
from tripseal_collector.log.ledger import Ledger
from tripseal_collector.log.records import packed_contents
from tripseal_collector.storage.schema import keys, recordings
from tripseal_collector.work.issuers import Issuers
from tripseal_collector.work.jobs import Setting
from tripseal_collector.work.mapping import map_tasks
from tripseal_protocol.entry import DAY_MS

from .ride_tokens import issuers
from .roster import Roster


class LoggedRecordings:
    def __init__(self, ledger: Ledger, project: str, roster: Roster) -> None:
        self._ledger = ledger
        self._project = project
        self._roster = roster
        self.vouchers: set[str] = set()  # the keys that passengers' tokens were checked against
        self.asked_days: set[tuple[int, int]] = set()  # the first and last UTC day of each call for spans
        self.seen: dict[int, Span] = {}  # all that the methodology asked for

    def spans(self, start_s: float, end_s: float) -> Sequence[Span]:
        size = self._ledger.size
        start_ms, end_ms = (round(max(-(2**60), min(2**60, time_s * 1000))) for time_s in (start_s, end_s))
        self.asked_days.add((start_ms // DAY_MS, end_ms // DAY_MS))
        touching = (
            select(
                *recordings.c[
                    "position", "digest", "device", "start_ms", "end_ms", "clock_trusted", "dongles"
                ],
                *keys.c["keyid", "member", "vehicle"],
            )
            .outerjoin(keys, keys.c.keyid == recordings.c.keyid)
            .where(
                # None lasts over a day, and saying so lets the index bound the search.
                recordings.c.start_ms.between(start_ms - DAY_MS, end_ms),
                recordings.c.end_ms >= start_ms,
                recordings.c.position < size,
                recordings.c.project.is_(None) | (recordings.c.project == self._project),
                recordings.c.superseded_at.is_(None) | (recordings.c.superseded_at >= size),
            )
        )
        spans = [span for row in self._ledger.connection.execute(touching) if (span := self._span(*row))]
        self.seen.update((span.entry, span) for span in spans)
        return sorted(spans, key=lambda span: (span.start_s, span.device, span.digest))

    def _span(self, *row: Any) -> Span | None:
        position, digest, device, start_ms, end_ms, clock_trusted, dongles, keyid, *enrolled = row
        owner = self._roster.assigned(device, start_ms / 1000)
        if owner is None and keyid and not self._roster.lists(*enrolled):
            return None
        member, vehicle = owner or self._roster.spelt(*enrolled)
        return Span(
            entry=position,
            digest=digest,
            device=intern(device),  # a year has many spans, and few names
            member=member and intern(member),
            vehicle=vehicle and intern(vehicle),
            start_s=start_ms / 1000,
            end_s=end_ms / 1000,
            signed=keyid is not None,
            clock_trusted=clock_trusted,
            dongles=tuple(map(intern, dongles)),
        )

    def map(
        self,
        job: Callable[[Shared, Argument, Opened], Facts],
        shared: Shared,
        tasks: Iterable[tuple[Argument, Sequence[Span]]],
    ) -> Iterator[Facts]:
        setting, load = Setting(job, shared, self._issuers), partial(packed_contents, self._ledger.connection)
        return map_tasks(self._ledger.workshop, setting, tasks, load, self.vouchers)

    @cached_property
    def _issuers(self) -> Issuers:
        return issuers(self._ledger)
