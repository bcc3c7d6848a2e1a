"""Equations that know their place in the methodology, and the record of their use."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Generic, NamedTuple, ParamSpec

from msgspec import Struct

from .claims import Claim
from .reasons import Reason
from .tables import R, Row, Table

A = ParamSpec("A")


@dataclass(frozen=True)
class Equation(Generic[A]):
    clause: str
    formula: str
    unit: str
    symbols: tuple[tuple[str, str], ...]  # the symbol and unit of each argument, in order
    function: Callable[A, float]

    def __call__(self, *args: A.args, **kwargs: A.kwargs) -> float:
        return self.function(*args, **kwargs)


def equation(
    clause: str, formula: str, unit: str, /, **symbols: str
) -> Callable[[Callable[A, float]], Equation[A]]:
    """`@equation("Eq. 6", "BE = D · V · EF", "tCO₂", D="km", V="L/km", EF="tCO₂/L")`"""
    return lambda function: Equation(clause, formula, unit, tuple(symbols.items()), function)


class Applied(NamedTuple):
    about: str
    equation: Equation[...]
    arguments: tuple[object, ...]
    value: float


class Verdict(NamedTuple):
    """A rule that was tested, or with `passed` None, a fact that was established."""

    about: str
    finding: str
    passed: bool | None
    reason: Reason | None = None  # that it gives the item


class Stint(Struct, frozen=True):
    """A stretch of time for which someone was aboard."""

    name: str
    start_s: float
    end_s: float


class Passage(Struct, frozen=True):
    """What a track showed of one link of a route."""

    link: str
    length_km: float
    confirmed: bool
    verdict: str  # in words
    entry_s: float | None
    exit_s: float | None


class Workings:
    """The steps from evidence to tonnes, in order. Kept only where someone asked, to bound memory."""

    def __init__(self, kept: bool = True) -> None:
        self.kept = kept
        self.steps: list[Applied | Verdict] = []
        self.rows: list[tuple[Table[Row], Row]] = []
        self.parameters: list[str] = []
        self.claims: list[Claim] = []  # that earlier projects were asked about
        self.stints: list[Stint] = []  # this and the next: facts to draw, which the steps tell in words
        self.passages: list[Passage] = []
        self.forgone: Workings | None = None

    def apply(self, about: str, equation: Equation[A], /, *args: A.args, **kwargs: A.kwargs) -> float:
        value = equation.function(*args, **kwargs)
        if self.kept:
            self.steps.append(Applied(about, equation, (*args, *kwargs.values()), value))
        return value

    def check(self, about: str, passed: bool, finding: str, otherwise: Reason | None = None) -> bool:
        if self.kept:
            self.steps.append(Verdict(about, finding, passed, None if passed else otherwise))
        return passed

    def fault(self, about: str, reason: Reason) -> None:
        if self.kept:
            self.check(about, False, f"{reason.code}: {reason.words}", reason)

    def rule(self, about: str, passed: bool, demand: str, otherwise: Reason) -> None:
        if passed:
            self.check(about, True, demand)
        else:
            self.fault(about, otherwise)

    def note(self, about: str, finding: str) -> None:
        if self.kept:
            self.steps.append(Verdict(about, finding, None))

    def cite(self, table: Table[R], rows: Iterable[R | None]) -> None:
        """Name rows that the item rests on. A generator is run only if the workings are kept."""
        if self.kept:
            self.rows += [(table, row) for row in rows if row is not None]

    def use(self, *parameters: str) -> None:
        if self.kept:
            self.parameters += parameters

    def claim(self, *claims: Claim) -> None:
        if self.kept:
            self.claims += claims

    def aboard(self, name: str, start_s: float, end_s: float) -> None:
        if self.kept:
            self.stints.append(Stint(name, start_s, end_s))

    def passage(self, about: str, passage: Passage, finding: str) -> None:
        if self.kept:
            self.passages.append(passage)
            self.check(about, passage.confirmed, finding)

    def had_it_counted(self) -> "Workings":
        """For the steps to what the item's reasons cost."""
        if not self.kept:
            return self
        self.forgone = Workings()
        self.forgone.rows, self.forgone.parameters = self.rows, self.parameters
        return self.forgone
