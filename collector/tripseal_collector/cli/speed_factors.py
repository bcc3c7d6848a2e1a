"""`tripseal speed-factors`."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from datetime import UTC, datetime
from itertools import product
from pathlib import Path
from zoneinfo import ZoneInfo

import click

from tripseal_calc.methodologies.a64_route import emep
from tripseal_collector.reports.as_csv import write_rows
from tripseal_collector.tables.options import ReadOptions, table_options
from tripseal_collector.tables.reader import read_table
from tripseal_protocol.errors import TripsealError

from .shared import INPUT_FILE, output, tell

Choices = Mapping[str, Sequence[str]]  # a class of the methodology → patterns for the guidebook's names
COLUMNS = ("displacement_class", "age_class", "speed_kmh", "g_co2_per_km", "reference_year")
YEAR = click.IntRange(2005, 2199)


def _choices(classes: Collection[str]) -> Callable[[object, object, Sequence[str]], Choices]:
    def parse(_context: object, _flag: object, given: Sequence[str]) -> Choices:
        chosen: dict[str, list[str]] = {}
        for text in given:
            ours, _, theirs = (part.strip() for part in text.partition("="))
            if ours not in classes or not theirs:
                raise click.BadParameter(f"write CLASS=NAME, with a class from {', '.join(classes)}")
            chosen.setdefault(ours, []).extend(name.strip() for name in theirs.split(","))
        return chosen

    return parse


def _finite(_context: object, _flag: object, number: float) -> float:
    if math.isnan(number):
        raise click.BadParameter("give a number")
    return number


@click.command("speed-factors")
@click.argument("file", type=INPUT_FILE)
@click.option("--year", type=YEAR, help="The year in which ages are counted. By default, this one.")
@click.option("--reference-year", type=YEAR, help="The year of the guidebook's edition, for the report.")
@click.option(
    "--segment",
    "segments",
    metavar="CLASS=NAMES",
    multiple=True,
    callback=_choices(emep.SEGMENTS),
    help="A displacement class's segments, such as 1.0-1.6=Small,Medium.",
)
@click.option(
    "--euro",
    "standards",
    metavar="CLASS=NAMES",
    multiple=True,
    callback=_choices(emep.AGES_YEARS),
    help="An age class's standards, such as '0-6=Euro 6*'.",
)
@click.option(
    "--g-co2-per-mj",
    type=click.FloatRange(50, 100),
    default=emep.IPCC_PETROL_G_CO2_PER_MJ,
    show_default=True,
    callback=_finite,
    help="Petrol's CO₂. The default is the IPCC's.",
)
@click.option(
    "--uplift-pct",
    type=click.FloatRange(0, 100),
    default=0,
    callback=_finite,
    help="Raise every factor by this, to the upper bound that ¶77 asks for.",
)
@click.option(
    "-o", "--output", "path", metavar="FILE", type=click.Path(path_type=Path), help="Write to FILE."
)
@table_options
def speed_factors(
    file: Path,
    year: int | None,
    reference_year: int | None,
    segments: Choices,
    standards: Choices,
    g_co2_per_mj: float,
    uplift_pct: float,
    path: Path | None,
    options: ReadOptions,
) -> None:
    """Make the route methodology's speed_factors from EMEP/EEA curves.

    Needs no collector. The curves are central estimates: ¶77's upper bound is yours to supply.
    """
    curves = [
        c for c in read_table(file, emep.CURVES, ZoneInfo("UTC"), options, tell) if c.is_petrol_car_energy
    ]
    if not curves:
        raise TripsealError(f"{file.name} has no passenger car with the fuel Petrol and the pollutant EC.")
    _check_names("--segment", segments, {curve.segment or "" for curve in curves})
    _check_names("--euro", standards, {curve.euro or "" for curve in curves})
    year = year or datetime.now(UTC).year
    tell(f"Ages are as of {year}. Each class takes the highest of its curves at each speed:")
    energies = _energies(curves, {**emep.SEGMENTS, **segments}, {**emep.standards_in(year), **standards})
    grams = g_co2_per_mj * (1 + uplift_pct / 100)
    rows = [(size, age, kmh, round(mj * grams, 3), reference_year) for size, age, kmh, mj in energies]
    with output(path) as out:
        write_rows([COLUMNS, *rows], out)
    raised = (
        f"raised by {uplift_pct:g}%: keep the source of that"
        if uplift_pct
        else "not raised: see --uplift-pct"
    )
    tell(
        "EMEP/EEA curves are central estimates for a warm engine. The upper bound of the 95% confidence "
        f"interval, which ¶77 requires, is yours to supply. These are {raised}."
    )
    if reference_year is None:
        tell("¶77 also asks for the factors' reference year: give --reference-year.")


def _check_names(flag: str, chosen: Choices, known: Collection[str]) -> None:
    for pattern in (pattern for patterns in chosen.values() for pattern in patterns):
        if not any(emep.matches(name, [pattern]) for name in known):
            raise TripsealError(
                f"{flag}: no curve fits {pattern!r}. The file has {', '.join(sorted(known))}."
            )


def _energies(
    curves: Sequence[emep.Curve], segments: Choices, standards: Choices
) -> Iterator[tuple[str, str, int, float]]:
    for displacement, age in product(segments, standards):
        used = emep.fitting(curves, segments[displacement], standards[age])
        points = list(emep.highest_mj_per_km(used))
        names = ", ".join(sorted({curve.name for curve in used}))
        if not points:
            wanted = f"{' or '.join(segments[displacement])} with {' or '.join(standards[age])}"
            fault = f"{names} share no valid speed" if used else f"no curve is {wanted}"
            raise TripsealError(
                f"For {displacement} L and {age} years, {fault}. Choose others with --segment or --euro."
            )
        tell(f"  {displacement} L, {age} years, {points[0][0]} to {points[-1][0]} km/h: {names}")
        yield from ((displacement, age, *point) for point in points)
