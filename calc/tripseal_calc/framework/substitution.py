"""An applied equation with its numbers put in, as a reader would key it into a calculator."""

import math
import re
from collections.abc import Collection, Iterator, Mapping
from decimal import Decimal
from typing import Any

import msgspec

from .equations import Applied

DIGITS = 7
MOST_TERMS = 6  # a longer list shows its first two terms and its last

_NAME = r"[A-Za-zμΔ][A-Za-z0-9_]*(?:,[a-z]+|-ante)?"
_PRODUCT = rf"{_NAME}²?(?: · {_NAME}²?)*"
_PART = re.compile(
    rf"Σ\((?P<enclosed>{_PRODUCT})\)|Σ (?P<summed>{_PRODUCT})|min (?P<least>{_NAME})"
    rf"|⋃ (?P<united>{_NAME})|(?P<raised>\^)?(?P<name>{_NAME})(?P<squared>²)?"
)
_FUNCTIONS = {"min", "max", "exp", "round"}


class Quantity(msgspec.Struct, frozen=True):
    symbol: str  # as the formula spells it
    value: Any  # a number, a list of numbers, or a list of lists of names
    unit: str

    @property
    def text(self) -> str:
        if not isinstance(self.value, list):
            return amount(self.value, self.unit)
        cells = [_names(each) if isinstance(each, list) else number(each) for each in self.value]
        return f"{_joined(cells, ', ')} {self.unit}".rstrip() if cells else "none"


class Substitution(msgspec.Struct, frozen=True):
    clause: str
    formula: str
    inputs: tuple[Quantity, ...]
    # The right side in numbers, then again with any long sums totalled. Empty for a formula that has words.
    stages: tuple[str, ...]
    result: Quantity

    @property
    def sides(self) -> list[str]:
        """What equals signs join: the formula, its stages and its result, with none said twice."""
        stages = self.stages if self.inputs else ()
        return [self.formula, *dict.fromkeys((*stages, self.result.text))]

    @property
    def text(self) -> str:
        return " = ".join(self.sides)


def number(value: float) -> str:
    """With no exponent and no separator, to DIGITS significant digits but never short of the units."""
    if not math.isfinite(value):
        return str(value).replace("inf", "∞")
    rounded = round(value) if abs(value) >= 10**DIGITS else f"{value + 0.0:.{DIGITS}g}"
    return f"{Decimal(rounded):f}".replace("-", "−")


def amount(value: float, unit: str) -> str:
    return f"{number(value)} {unit}".rstrip()


def substitute(applied: Applied) -> Substitution:
    equation = applied.equation
    left, _, right = equation.formula.partition(" = ")
    words = [word for word in re.findall(_NAME, right) if word not in _FUNCTIONS]
    inputs = tuple(
        Quantity(_spelling(symbol, words), _plain(argument), unit)
        for (symbol, unit), argument in zip(equation.symbols, applied.arguments, strict=True)
    )
    known = {each.symbol: each for each in inputs}
    stages: tuple[str, ...] = ()
    if known.keys() >= set(words):
        stages = tuple(dict.fromkeys(_in_numbers(right, known, totalled) for totalled in (False, True)))
    result = Quantity(left, applied.value, equation.unit)
    return Substitution(equation.clause, equation.formula, inputs, stages, result)


def _spelling(symbol: str, words: list[str]) -> str:
    """A keyword cannot hold all of a subscript, so PD stands for PD_i,g."""
    longer = (word for word in words if word.startswith((f"{symbol}_", f"{symbol},")))
    return symbol if symbol in words else next(longer, symbol)


def _plain(argument: object) -> Any:
    if isinstance(argument, str | int):
        return argument
    if isinstance(argument, Collection):
        return [_plain(each) for each in argument]
    return float(str(argument))


def _in_numbers(right: str, known: Mapping[str, Quantity], totalled: bool) -> str:
    def replaced(found: re.Match[str]) -> str:
        if product := found["enclosed"] or found["summed"]:
            return _sum(product.split(" · "), known, totalled, alone=found[0] == right)
        if found["least"]:
            values, unit = known[found["least"]].value, known[found["least"]].unit
            if totalled and len(values) > MOST_TERMS:
                return _factor(min(values), unit)
            return f"min({_joined([amount(value, unit) for value in values], ', ')})"
        if found["united"]:
            return " ∪ ".join(map(_names, known[found["united"]].value))
        if found["name"] in _FUNCTIONS:
            return found[0]
        quantity = known[found["name"]]
        if found["raised"]:
            return f"^{_factor(quantity.value, '')}"
        return _factor(quantity.value, quantity.unit, squared=bool(found["squared"]))

    return _PART.sub(replaced, right)


def _sum(factors: list[str], known: Mapping[str, Quantity], totalled: bool, alone: bool) -> str:
    """Σ reaches to the last factor that is a list. Any after that multiply the whole."""
    named = [(known[factor.rstrip("²")], factor.endswith("²")) for factor in factors]
    reach = max(place for place, (each, _) in enumerate(named, 1) if isinstance(each.value, list))
    inside, count = named[:reach], len(named[reach - 1][0].value)
    after = [_factor(each.value, each.unit, squared) for each, squared in named[reach:]]

    def row(index: int) -> Iterator[tuple[float, str, bool]]:
        for each, squared in inside:
            yield each.value[index] if isinstance(each.value, list) else each.value, each.unit, squared

    def term(index: int) -> str:
        return " · ".join(_factor(*factor) for factor in row(index))

    if not count or (totalled and count > MOST_TERMS):
        total = math.fsum(
            math.prod(v * v if squared else v for v, _, squared in row(i)) for i in range(count)
        )
        text = _factor(total, inside[0][0].unit if reach == 1 and not inside[0][1] else "")
    else:
        text = " + ".join(term(i) if i is not None else f"… {count - 3} more …" for i in _shown(count))
        if (count > 1 or reach > 1) and (after or not alone):
            text = f"({text})"
    return " · ".join([text, *after])


def _shown(count: int) -> list[int | None]:
    return [*range(count)] if count <= MOST_TERMS else [0, 1, None, count - 1]


def _joined(cells: list[str], between: str) -> str:
    return between.join(f"… {len(cells) - 3} more …" if i is None else cells[i] for i in _shown(len(cells)))


def _factor(value: float, unit: str, squared: bool = False) -> str:
    text = amount(value, unit)
    if value < 0 or (squared and unit):
        text = f"({text})"
    return f"{text}²" if squared else text


def _names(names: list[str]) -> str:
    return "{" + ", ".join(names) + "}"
