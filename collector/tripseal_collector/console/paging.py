"""One page of a long list."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

PAGE_SIZE = 50
Row = TypeVar("Row")


@dataclass(frozen=True)
class Paging:
    """The nearest page that exists, since a list can shrink under a bookmark."""

    total: int
    asked: int
    size: int = PAGE_SIZE

    @property
    def last(self) -> int:
        return max(1, -(-self.total // self.size))

    @property
    def number(self) -> int:
        return min(max(self.asked, 1), self.last)

    @property
    def offset(self) -> int:
        return (self.number - 1) * self.size


@dataclass(frozen=True)
class Paged(Generic[Row]):
    rows: Sequence[Row]
    paging: Paging


def paged(rows: Sequence[Row], number: int, size: int = PAGE_SIZE) -> Paged[Row]:
    paging = Paging(len(rows), number, size)
    return Paged(rows[paging.offset : paging.offset + size], paging)
