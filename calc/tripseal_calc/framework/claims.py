"""A person's or vehicle's stretch of time earns credit in one project at most."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable
from itertools import accumulate
from typing import Literal, NamedTuple, Protocol


def subject(kind: Literal["member", "vehicle"], name: str) -> str:
    """One name for a person or vehicle across projects. Plates compare without case, spaces or hyphens."""
    if kind == "vehicle":
        name = re.sub(r"[\s\-‐‑–]", "", name).upper()
    return f"{kind}:{name}"


class Claim(NamedTuple):
    subject: str
    start_s: float
    end_s: float


class EarlierClaims(Protocol):
    def overlap(self, claim: Claim) -> bool:
        """Whether an earlier project credits any of that stretch. Only to touch is not to overlap."""


class Claims:
    """Claims that are all at hand."""

    def __init__(self, claims: Iterable[Claim] = ()) -> None:
        by_subject = defaultdict(list)
        for claim in sorted(claims):
            by_subject[claim.subject].append(claim)
        self._starts = {name: [claim.start_s for claim in own] for name, own in by_subject.items()}
        self._latest_ends = {
            name: list(accumulate((claim.end_s for claim in own), max)) for name, own in by_subject.items()
        }

    def overlap(self, claim: Claim) -> bool:
        begun = bisect_left(self._starts.get(claim.subject, ()), claim.end_s)
        return begun > 0 and self._latest_ends[claim.subject][begun - 1] > claim.start_s
