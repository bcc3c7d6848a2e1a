"""Equations that know their place in the methodology, and the record of their use."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, NamedTuple, ParamSpec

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


class Workings:
    """The steps from evidence to tonnes, in order. Kept only where someone asked, to bound memory."""

    def __init__(self, kept: bool = True) -> None:
        self.kept = kept
        self.steps: list[Applied | Verdict] = []

    def apply(self, about: str, equation: Equation[A], /, *args: A.args, **kwargs: A.kwargs) -> float:
        value = equation.function(*args, **kwargs)
        if self.kept:
            self.steps.append(Applied(about, equation, (*args, *kwargs.values()), value))
        return value

    def check(self, about: str, passed: bool, finding: str) -> bool:
        if self.kept:
            self.steps.append(Verdict(about, finding, passed))
        return passed

    def note(self, about: str, finding: str) -> None:
        if self.kept:
            self.steps.append(Verdict(about, finding, None))
