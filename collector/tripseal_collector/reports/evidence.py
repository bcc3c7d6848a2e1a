"""A project's recordings, as its methodology sees them."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from math import inf
from typing import Any, Literal

from sqlalchemy import select

from tripseal_calc.framework.claims import subject
from tripseal_calc.framework.common_tables import DEVICES, Device
from tripseal_calc.framework.inputs import Argument, Facts, Opened, Shared, Span
from tripseal_calc.framework.methodology import Methodology
from tripseal_calc.framework.tables import Table
from tripseal_calc.track.model import Track
from tripseal_collector.log.ledger import Ledger
from tripseal_collector.log.records import open_recording, packed_contents
from tripseal_collector.storage.schema import keys, recordings
from tripseal_protocol.entry import DAY_MS

from .ride_tokens import RideTokens

Owner = tuple[str | None, str | None]  # member, vehicle


class Roster:
    """Whose recordings belong to a project: its own devices', members' and vehicles'."""

    def __init__(self, methodology: Methodology[Any], rows: Callable[[Table[Any]], Sequence[Any]]) -> None:
        self._assignments: dict[str, list[Device]] = defaultdict(list)
        for row in sorted(rows(DEVICES) if DEVICES in methodology.tables else (), key=_valid_from_s):
            self._assignments[row.device].append(row)
        self._names = {
            subject(field.column.roster, name): name
            for table in methodology.tables
            for field in table.fields
            if field.column.roster
            for row in rows(table)
            if (name := getattr(row, field.name))
        }

    @property
    def devices(self) -> set[str]:
        return set(self._assignments)

    @property
    def subjects(self) -> set[str]:
        return set(self._names)

    def assigned(self, device: str, time_s: float) -> Owner | None:
        rows = self._assignments.get(device, [])
        begun = bisect_right(rows, time_s, key=_valid_from_s)
        return self.spelt(rows[begun - 1].member, rows[begun - 1].vehicle) if begun else None

    def spelt(self, member: str | None, vehicle: str | None) -> Owner:
        """As the project's tables spell them."""
        return member, self._listed("vehicle", vehicle) or vehicle

    def lists(self, member: str | None, vehicle: str | None) -> bool:
        return bool(self._listed("member", member) or self._listed("vehicle", vehicle))

    def _listed(self, kind: Literal["member", "vehicle"], name: str | None) -> str | None:
        return self._names.get(subject(kind, name)) if name else None


class LoggedRecordings:
    def __init__(self, ledger: Ledger, project: str, roster: Roster) -> None:
        self._ledger = ledger
        self._project = project
        self._roster = roster
        self._tokens = RideTokens(ledger)
        self.seen: dict[int, Span] = {}  # all that the methodology asked for

    def spans(self, start_s: float, end_s: float) -> Sequence[Span]:
        size = self._ledger.size
        start_ms, end_ms = (round(max(-(2**60), min(2**60, time_s * 1000))) for time_s in (start_s, end_s))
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
            device=device,
            member=member,
            vehicle=vehicle,
            start_s=start_ms / 1000,
            end_s=end_ms / 1000,
            signed=keyid is not None,
            clock_trusted=clock_trusted,
            dongles=tuple(dongles),
        )

    def map(
        self,
        job: Callable[[Shared, Argument, Opened], Facts],
        shared: Shared,
        tasks: Iterable[tuple[Argument, Sequence[Span]]],
    ) -> Iterator[Facts]:
        for argument, spans in tasks:
            packed = packed_contents(self._ledger.connection, (span.entry for span in spans))
            checked = (
                self._tokens.checked(open_recording(packed[span.entry], span.signed)) for span in spans
            )
            opened = list(zip(spans, map(Track.of, checked), strict=True))
            yield job(shared, argument, opened)


def _valid_from_s(row: Device) -> float:
    return row.valid_from.timestamp() if row.valid_from else -inf
