"""Speed factors from the hot-emission curves of the EMEP/EEA guidebook (1.A.3.b.i-iv, Appendix 4).

Where several curves fit a class, the highest at each speed is taken: a higher factor earns less.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from fnmatch import fnmatchcase
from typing import Annotated

from tripseal_calc.framework.tables import Column, Row, Table
from tripseal_protocol.errors import TripsealError

IPCC_PETROL_G_CO2_PER_MJ = 69.3  # 2006 Guidelines, Vol. 2, Table 3.2.1
MOST_MJ_PER_KM = 100  # about 300 L/100 km
# The segments stand for engines of under 0.8, 0.8 to 1.4, 1.4 to 2.0 and over 2.0 litres.
SEGMENTS = {
    "0-1.0": ("Mini", "Small"),
    "1.0-1.6": ("Small", "Medium"),
    "1.6-2.0": ("Medium",),
    "2.0+": ("Large*",),
}
AGES_YEARS = {"0-6": (0, 6), "7-10": (7, 10), "11+": (11, 20)}
# The years in which new cars in the EU were, as a rule, of each standard.
STANDARD_YEARS = {
    "Euro 1*": (1993, 1996),
    "Euro 2*": (1997, 2000),
    "Euro 3*": (2001, 2005),
    "Euro 4*": (2006, 2010),
    "Euro 5*": (2011, 2015),
    "Euro 6*": (2015, 2027),
    "Euro 7*": (2027, math.inf),
}

Coefficient = Annotated[float | None, Column("A coefficient of the curve")]


class Curve(Row, frozen=True, kw_only=True):
    """Any cell may be blank, since the workbook's rows for other vehicles leave some so."""

    category: Annotated[str | None, Column("The kind of vehicle")] = None
    fuel: Annotated[str | None, Column("Its fuel")]
    segment: Annotated[str | None, Column("Its size")]
    euro: Annotated[str | None, Column("Its emission standard", aliases=("Euro Standard",))]
    pollutant: Annotated[str | None, Column("EC for energy consumption, in MJ/km")]
    min_kmh: Annotated[float | None, Column("The least valid speed", "km/h", 0, 400, aliases=("Min Speed",))]
    max_kmh: Annotated[float | None, Column("The most valid speed", "km/h", 0, 400, aliases=("Max Speed",))]
    alpha: Coefficient
    beta: Coefficient
    gamma: Coefficient
    delta: Coefficient
    epsilon: Coefficient
    zita: Coefficient
    hta: Coefficient
    # The workbook's header says %, but its cells hold fractions.
    reduction: Annotated[float | None, Column("The share taken off", aliases=("Reduction Factor [%]",))]

    @property
    def is_petrol_car_energy(self) -> bool:
        words = (self.category or "passenger cars", self.fuel or "", self.pollutant or "")
        return tuple(word.casefold() for word in words) == ("passenger cars", "petrol", "ec")

    @property
    def name(self) -> str:
        return f"{self.segment} {self.euro}"

    def speeds_kmh(self) -> range:
        return range(max(1, math.ceil(self._given("min_kmh"))), math.floor(self._given("max_kmh")) + 1)

    def mj_per_km(self, v: float) -> float:
        names = ("alpha", "beta", "gamma", "delta", "epsilon", "zita", "hta", "reduction")
        alpha, beta, gamma, delta, epsilon, zita, hta, reduction = map(self._given, names)
        divisor = epsilon * v**2 + zita * v + hta
        energy = (alpha * v**2 + beta * v + gamma + delta / v) / divisor * (1 - reduction) if divisor else 0
        if not 0 < energy <= MOST_MJ_PER_KM:
            raise TripsealError(
                f"The curve {self.name} gives {energy:.3g} MJ/km at {v:g} km/h, which no car uses. "
                "Check its coefficients, and that its reduction is a fraction."
            )
        return energy

    def _given(self, column: str) -> float:
        value: float | None = getattr(self, column)
        if value is None:
            raise TripsealError(f"The curve {self.name} has no {column}. Fill it in, with 0 if it is zero.")
        return value


CURVES = Table("emep_curves", Curve, (), "The sheet HOT_EMISSIONS_PARAMETERS, or an extract of it.")


def standards_in(year: int) -> dict[str, tuple[str, ...]]:
    """For each age class, the standards to which its cars were built."""
    return {
        age: tuple(
            standard
            for standard, (first, last) in STANDARD_YEARS.items()
            if first <= year - youngest and last >= year - oldest
        )
        for age, (youngest, oldest) in AGES_YEARS.items()
    }


def fitting(curves: Iterable[Curve], segments: Sequence[str], standards: Sequence[str]) -> list[Curve]:
    return [curve for curve in curves if matches(curve.segment, segments) and matches(curve.euro, standards)]


def matches(name: str | None, patterns: Iterable[str]) -> bool:
    return any(fnmatchcase((name or "").casefold(), pattern.casefold()) for pattern in patterns)


def highest_mj_per_km(curves: Sequence[Curve]) -> Iterator[tuple[int, float]]:
    """At each whole speed that every segment and standard covers. One may have several rows, or ranges."""
    covered: dict[str, set[int]] = {}
    highest: dict[int, float] = {}
    for curve in curves:
        covered.setdefault(curve.name, set()).update(curve.speeds_kmh())
        for speed_kmh in curve.speeds_kmh():
            highest[speed_kmh] = max(highest.get(speed_kmh, 0), curve.mj_per_km(speed_kmh))
    for speed_kmh in sorted(highest):
        if all(speed_kmh in speeds for speeds in covered.values()):
            yield speed_kmh, highest[speed_kmh]
