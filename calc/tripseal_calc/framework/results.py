"""What a methodology returns for a year."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import msgspec

from .claims import Claim
from .equations import Workings

Cell = str | float | int | None


class Share(NamedTuple):
    """One person's or vehicle's part of an item."""

    name: str
    baseline_tco2: float
    project_tco2: float


class Item(msgspec.Struct, frozen=True, kw_only=True, gc=False):
    """A trip, scheme, fill, vehicle-year or ride. An excluded one shows 0, and claims nothing."""

    item: str  # stable whatever the order in which evidence arrived
    start_s: float
    subject: str
    credited: bool
    reasons: tuple[str, ...] = ()  # codes of every effect
    distance_km: float = 0.0
    baseline_tco2: float = 0.0
    project_tco2: float = 0.0
    forgone_tco2: float | None = None  # the reductions that its reasons cost, where that can be known
    entries: tuple[int, ...] = ()  # log positions of the recordings that it rests on
    shares: tuple[Share, ...] = ()
    months: tuple[float, ...] = ()  # of an item that lasts a year: twelve shares that sum to 1
    claims: tuple[Claim, ...] = ()
    details: Mapping[str, Cell] = {}  # further columns of the CSV report, such as `equations`
    workings: Workings | None = None
    listed_as: str | None = (
        None  # its name in the CSV report, where the evidence gives several items one name
    )


class Term(NamedTuple):
    value: float
    unit: str
    equation: str
    about: str


class ResultTable(NamedTuple):
    title: str
    headers: tuple[str, ...]
    rows: Sequence[tuple[Cell, ...]]


class Condition(NamedTuple):
    """Something that the methodology demands of the project as a whole."""

    code: str
    words: str
    clause: str
    shown_by: str | None = None  # the document or computation; None is "not shown"


@dataclass(frozen=True, kw_only=True)
class Assessment:
    baseline_tco2: float
    project_tco2: float
    deduction_tco2: float = 0.0
    terms: Mapping[str, Term]
    items: Sequence[Item]  # by start, then by name
    workings: Workings = field(default_factory=Workings)  # the year's own steps
    tables: Sequence[ResultTable] = ()
    conditions: Sequence[Condition] = ()  # those that the data settles; the rest are declared
    warnings: Sequence[str] = ()

    @property
    def reductions_tco2(self) -> float:
        return self.baseline_tco2 - self.project_tco2 - self.deduction_tco2
