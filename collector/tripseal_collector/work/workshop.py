"""Where per-trip work is done, and where its results are kept."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Protocol, TypeVar

from tripseal_protocol.errors import TripsealError

from .cache import Cache

Common = TypeVar("Common")
Batch = TypeVar("Batch")
Result = TypeVar("Result")


class ClusterError(TripsealError):
    """Trouble with where the work is done, which says nothing about the evidence."""


class Runner(Protocol):
    def map(
        self, work: Callable[[Common, Batch], Result], common: Common, batches: Iterable[Batch]
    ) -> Iterator[Result]:
        """In order, and taking only a few batches ahead. `work` is a pure, module-level function."""


class InProcess:
    def map(
        self, work: Callable[[Common, Batch], Result], common: Common, batches: Iterable[Batch]
    ) -> Iterator[Result]:
        return (work(common, batch) for batch in batches)


@dataclass(frozen=True)
class Workshop:
    cache: Cache | None = None
    runner: Runner = field(default_factory=InProcess)
