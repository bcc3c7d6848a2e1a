"""Pages of a list. A reply gives the list's `total` beside the page."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, TypeVar

from fastapi import Depends, Query

T = TypeVar("T")

MAX_LIMIT = 100_000  # so that one reply can be a snapshot of a whole fleet


@dataclass(frozen=True)
class Page:
    offset: Annotated[int, Query(ge=0, le=2**31, description="How many to pass over.")] = 0
    limit: Annotated[int, Query(ge=1, le=MAX_LIMIT, description="How many to give at most.")] = 100

    def of(self, items: Sequence[T]) -> list[T]:
        return list(items[self.offset : self.offset + self.limit])


Paging = Annotated[Page, Depends()]
