"""What a methodology is given. A collector and a verifier each supply it from their own copy of the log."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Generic, Protocol, TypeVar, cast

import msgspec

from tripseal_calc.track.model import Track

from .claims import Claims, EarlierClaims
from .equations import Workings
from .project import P, Project
from .tables import R, Row, Table

Shared = TypeVar("Shared")
Argument = TypeVar("Argument")
Facts = TypeVar("Facts")


class Span(msgspec.Struct, frozen=True, kw_only=True, gc=False):
    """What is known of a recording without opening it.

    A signed one is a trip, or an hour of one. An imported one is all of a device's rows for a UTC day.
    """

    entry: int  # its position in the log, which depends on arrival: no figure may
    digest: str
    device: str
    member: str | None
    vehicle: str | None
    start_s: float
    end_s: float
    signed: bool
    clock_trusted: bool = True
    dongles: tuple[str, ...] = ()


Opened = Sequence[tuple[Span, Track]]


class Recordings(Protocol):
    def spans(self, start_s: float, end_s: float) -> Sequence[Span]:
        """The project's recordings that touch that time, by start, device and digest."""

    def map(
        self,
        job: Callable[[Shared, Argument, Opened], Facts],
        shared: Shared,
        tasks: Iterable[tuple[Argument, Sequence[Span]]],
    ) -> Iterator[Facts]:
        """Boil each task's recordings down to a few facts, in the tasks' order.

        Only one task's readings are in memory at a time, and a result may come from a cache or another
        machine. So `job` is a pure module-level function, and msgspec can encode its arguments and its
        annotated result.
        """


@dataclass(frozen=True)
class Inputs(Generic[P]):
    project: Project[P]
    tables: Callable[[Table[Row]], Sequence[Row]]
    recordings: Recordings
    claims: EarlierClaims = field(default_factory=Claims)
    explain: frozenset[str] = frozenset()  # the items whose workings are wanted

    def rows(self, table: Table[R]) -> Sequence[R]:
        """The rows in force, in an order that depends on their keys alone."""
        return cast(Sequence[R], self.tables(table))

    def workings(self, item: str) -> Workings:
        return Workings(kept=item in self.explain)


@dataclass(frozen=True)
class HeldRecordings:
    """Recordings that are already in memory."""

    tracks: Mapping[Span, Track]

    def spans(self, start_s: float, end_s: float) -> Sequence[Span]:
        touching = (span for span in self.tracks if span.end_s >= start_s and span.start_s <= end_s)
        return sorted(touching, key=lambda span: (span.start_s, span.device, span.digest))

    def map(
        self,
        job: Callable[[Shared, Argument, Opened], Facts],
        shared: Shared,
        tasks: Iterable[tuple[Argument, Sequence[Span]]],
    ) -> Iterator[Facts]:
        for argument, spans in tasks:
            yield job(shared, argument, [(span, self.tracks[span]) for span in spans])
