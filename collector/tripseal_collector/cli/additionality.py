"""`tripseal additionality`."""

import math
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from zoneinfo import ZoneInfo

import click
import msgspec

from tripseal_calc.additionality import common_practice as practice
from tripseal_calc.additionality.cash_flows import CASH_FLOWS
from tripseal_calc.additionality.investment import analyse
from tripseal_calc.framework.results import ResultTable
from tripseal_calc.framework.tables import R, Table
from tripseal_calc.methodologies.vm0028.additionality import common_practice
from tripseal_calc.methodologies.vm0028.parameters import CarpoolParameters
from tripseal_collector.reports.investment import investment_findings, investment_tables
from tripseal_collector.reports.result_tables import write_text
from tripseal_collector.tables.options import ReadOptions, table_options
from tripseal_collector.tables.reader import read_table
from tripseal_collector.terminal import printable
from tripseal_protocol.errors import TripsealError

from .shared import INPUT_FILE, output, tell

MOST_VARIATIONS = 10
JSON = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


@click.group()
def additionality() -> None:
    """Run a test of additionality. Needs no collector."""


@additionality.command()
@click.argument("file", type=INPUT_FILE)
@JSON
@table_options
def dominance(file: Path, as_json: bool, options: ReadOptions) -> None:
    """VM0028's HHI, and whether carpooling is dominant.

    FILE has the columns mode, and share_pct or commuters; and area, if there are several.
    """
    threshold = CarpoolParameters().dominance_hhi
    warnings: list[str] = []
    shares = practice.mode_shares(_read(file, practice.MODE_USE, options, warnings), warnings.append)
    areas = common_practice(shares, threshold)
    if not areas:
        raise TripsealError(f"{file.name} has no rows. Give one for each way to commute.")
    results = [
        {"area": name, "hhi": area.hhi, "carpool_pct": area.carpool_pct}
        | {"larger_modes_hhi": area.larger_modes_hhi, "common_practice": not area.additional}
        for name, area in areas.items()
    ]
    table = ResultTable(
        f"VM0028 §7, step 3: both indexes must reach {threshold:,g}",
        ("Area", "HHI (3-A)", "Carpooling, %", "HHI of larger modes (3-B)", "Carpooling is"),
        [
            (name, a.hhi, a.carpool_pct, a.larger_modes_hhi, "not dominant" if a.additional else "dominant")
            for name, a in areas.items()
        ],
    )
    passed = sum(area.additional for area in areas.values())
    finding = f"Areas where carpooling is not common practice: {passed:,} of {len(areas):,}."
    _show({"areas": results} if as_json else None, [table], [finding], warnings)


@additionality.command("market-share")
@click.option(
    "--similar",
    type=click.IntRange(0),
    required=True,
    help="P_sim: petrol cars that followed low-carbon routes through similar activities.",
)
@click.option(
    "--all", "total", type=click.IntRange(1), required=True, help="P_all: all of the city's petrol cars."
)
@JSON
def market_share(similar: int, total: int, as_json: bool) -> None:
    """The route methodology's common practice factor, F."""
    factor = practice.common_practice_factor(similar, total)
    common = practice.is_common_practice(similar, total)
    result = {"F": factor, "F_max": practice.F_MAX_PCT / 100, "common_practice": common}
    verdict = "not below {}%: common practice" if common else "below {}%: not common practice"
    finding = (
        f"F = {similar:,} ÷ {total:,} = {100 * factor:.8g}%, {verdict.format(practice.F_MAX_PCT)} (¶45)."
    )
    _show(result if as_json else None, [], [finding], [])


@additionality.command()
@click.argument("file", type=INPUT_FILE)
@click.option(
    "--benchmark",
    "benchmarks_pct",
    metavar="PERCENT",
    type=click.FloatRange(0, 1000),
    multiple=True,
    help="The yearly return required. Of several, the lowest counts.",
)
@click.option(
    "--vary",
    "variations_pct",
    metavar="PERCENT",
    type=click.FloatRange(0, 100, min_open=True),
    multiple=True,
    default=(10,),
    help="How far to vary each input, both ways. By default, 10. May be repeated.",
)
@JSON
@table_options
def investment(
    file: Path,
    benchmarks_pct: tuple[float, ...],
    variations_pct: tuple[float, ...],
    as_json: bool,
    options: ReadOptions,
) -> None:
    """Simple cost, NPV and IRR, with a sensitivity table.

    FILE has a row for each year, with any of capex, opex, revenue, savings, public_funding, residual_value,
    credit_revenue and reductions_tco2. A scenario column tells the project from its alternatives.
    """
    if any(map(math.isnan, benchmarks_pct + variations_pct)) or len(variations_pct) > MOST_VARIATIONS:
        raise click.UsageError(f"Give percentages as numbers, and --vary at most {MOST_VARIATIONS} times.")
    warnings = [f"--benchmark {rate:g} is read as {rate:g}%." for rate in benchmarks_pct if 0 < rate < 1]
    analysis = analyse(_read(file, CASH_FLOWS, options, warnings), benchmarks_pct, variations_pct)
    result = msgspec.to_builtins(analysis) if as_json else None
    _show(result, investment_tables(analysis), investment_findings(analysis), warnings)


def _read(file: Path, table: Table[R], options: ReadOptions, warnings: list[str]) -> Iterator[R]:
    try:
        yield from read_table(file, table, ZoneInfo("UTC"), options, warnings.append)
    except TripsealError:
        _warn(warnings)  # an ignored column may be the cause
        raise


def _warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        tell(f"Warning: {warning}")


def _show(
    result: Mapping[str, object] | None,
    tables: Iterable[ResultTable],
    findings: Iterable[str],
    warnings: list[str],
) -> None:
    _warn(warnings)
    if result:
        click.echo(msgspec.json.format(msgspec.json.encode({**result, "warnings": warnings})))
        return
    with output(None) as file:
        write_text(list(tables), file)
    click.echo(printable("\n".join(findings)))
