"""Converts the units that fleets use. The factors are exact by definition, except the EPA's for MPGe."""

import re
import unicodedata
from collections.abc import Callable
from typing import NamedTuple

from .problems import quoted

US_GALLON_M3 = 3.785411784e-3
UK_GALLON_M3 = 4.54609e-3
SCALES: dict[str, dict[str, float]] = {
    "length": {
        "m meter metre": 1,
        "km kilometer kilometre": 1e3,
        "mi mile": 1609.344,
        "ft foot feet": 0.3048,
    },
    "volume": {
        "m3 nm3 sm3": 1,
        "l liter litre": 1e-3,
        "ml cc cm3": 1e-6,
        "galus usgal gallonus usgallon": US_GALLON_M3,
        "galuk ukgal gallonuk ukgallon galimp impgal imperialgallon": UK_GALLON_M3,
        "ft3 scf": 0.3048**3,
    },
    "mass": {"g gram": 1e-3, "kg kilogram": 1, "t tonne": 1e3, "lb pound": 0.45359237},
    "energy": {"wh": 1, "kwh": 1e3, "mwh": 1e6, "kj": 1 / 3.6, "mj": 1e3 / 3.6, "gj": 1e6 / 3.6},
    "time": {"s sec second": 1, "min minute": 60, "h hr hour": 3600},
    "power": {"w": 1, "kw": 1e3, "hp": 745.69987158227022},
    "angle": {"deg degree": 1},
    "share": {"% percent pct": 0.01, "fraction": 1},
}
SIMPLE = {
    name: (kind, size)
    for kind, sizes in SCALES.items()
    for names, size in sizes.items()
    for name in names.split()
}
SHORTHAND = {
    "mph": "mi/h",
    "kmh": "km/h",
    "kph": "km/h",
    "kmph": "km/h",
    "mps": "m/s",
    "lph": "l/h",
    "kmpl": "km/l",
    "kn": "1852m/h",
    "knot": "1852m/h",
    "knots": "1852m/h",
    "mpgus": "mi/galus",
    "usmpg": "mi/galus",
    "mpguk": "mi/galuk",
    "ukmpg": "mi/galuk",
    "mpgimp": "mi/galuk",
    "mpge": "mi/33705wh",
}
TWO_GALLONS = re.compile(r"(?:^|/)\d*(?:mpg|gal|gallon)s?(?:$|/)")


class Unit(NamedTuple):
    kinds: tuple[str, ...]  # the numerator's, then any denominator's
    size: float


def spelling(unit: str) -> str:
    text = unicodedata.normalize("NFKC", unit).casefold().replace("°", "deg").replace("_", " ")
    return re.sub(r"[\s^().-]|co2e?", "", re.sub(r"\bper\b", "/", text))


def parse_unit(unit: str) -> Unit | None:
    text = spelling(unit)
    parts = []
    for part in SHORTHAND.get(text, text).split("/"):
        match = re.fullmatch(r"([1-9][0-9]{0,5})?(.+)", part)
        known = match and (
            SIMPLE.get(match[2]) or (len(match[2]) > 2 and SIMPLE.get(match[2].removesuffix("s")))
        )
        if not match or not known:
            return None
        parts.append((known[0], known[1] * int(match[1] or 1)))
    kinds, sizes = zip(*parts, strict=True)
    return Unit(kinds, sizes[0] / sizes[1] if len(sizes) > 1 else sizes[0]) if len(kinds) < 3 else None


def measures_the_same(theirs: str, ours: str) -> bool:
    """Whether the units are of one kind, even if converting them needs a density or a choice of gallon."""
    guess = re.sub(r"(mpg|gal)(?:lon)?s?(?=$|/)", r"\1us", spelling(theirs))
    source, target = parse_unit(theirs) or parse_unit(guess), parse_unit(ours)
    if not source or not target:
        return False
    return sorted(_by_volume(source, 1).kinds) == sorted(_by_volume(target, 1).kinds)


def converter(theirs: str, ours: str, density_kg_per_m3: float | None) -> Callable[[float], float] | None:
    """None if the units are the same. A ValueError says why they cannot be converted."""
    if spelling(theirs) == spelling(ours):
        return None
    if TWO_GALLONS.search(spelling(theirs)):
        raise ValueError(f"{quoted(theirs)} may be US or imperial: say mpg-us, mpg-uk, gal-us or gal-uk")
    source, target = parse_unit(theirs), parse_unit(ours or "fraction")
    if not source or not target or not measures_the_same(theirs, ours or "fraction"):
        raise ValueError(f"{quoted(theirs)} cannot be converted to {ours or 'a plain number'}")
    if sorted(source.kinds) != sorted(target.kinds):
        if not density_kg_per_m3:
            raise ValueError(f"converting {quoted(theirs)} to {ours} needs --density, in kg/m³")
        source, target = _by_volume(source, density_kg_per_m3), _by_volume(target, density_kg_per_m3)
    inverse = source.kinds != target.kinds

    def convert(value: float) -> float:
        if inverse and value * source.size == 0:
            raise ValueError(f"0 {theirs} has no value in {ours}. If it means blank, give --value COLUMN:0=")
        exact = 1 / (value * source.size) / target.size if inverse else value * source.size / target.size
        return float(f"{exact:.15g}")  # so that 9632 Wh is the same row as 9.632 kWh

    return convert


def _by_volume(unit: Unit, density_kg_per_m3: float) -> Unit:
    power = sum(sign for kind, sign in zip(unit.kinds, (-1, 1), strict=False) if kind == "mass")
    kinds = tuple("volume" if kind == "mass" else kind for kind in unit.kinds)
    return Unit(kinds, unit.size * density_kg_per_m3**power)
