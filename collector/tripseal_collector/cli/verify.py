"""`tripseal verify`."""

from collections.abc import Iterator
from itertools import combinations
from pathlib import Path

import click

from tripseal_collector.audit.archive import DEFAULT_MAX_GB
from tripseal_collector.audit.double_credit import check_apart, count_unconfirmed
from tripseal_collector.audit.verify import Verified, verify_bundles
from tripseal_collector.reports.as_json import pretty, summary
from tripseal_collector.reports.formats import NEED_DOSSIER, WRITERS, format_of
from tripseal_collector.terminal import figure, printable
from tripseal_collector.times import iso
from tripseal_protocol.checkpoint import LogKey

from .scheduler import open_runner, scheduler_option
from .shared import INPUT_FILE, output

MOST_GAPS = 20


@click.command()
@click.argument("bundles", metavar="FILE.zip...", nargs=-1, required=True, type=INPUT_FILE)
@click.option(
    "--key", metavar="KEY", help="The collector's key, as `tripseal key` prints it, or a file with it."
)
@click.option(
    "--checkpoint",
    "--receipt",
    "witnesses",
    metavar="FILE",
    multiple=True,
    type=INPUT_FILE,
    help="An earlier checkpoint, or an agent's receipt, that the log must extend.",
)
@click.option(
    "--report", "report_path", metavar="FILE", type=INPUT_FILE, help="Write the recomputed report here."
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON: an object for each bundle.")
@click.option(
    "--max-gb",
    type=click.IntRange(1),
    default=DEFAULT_MAX_GB,
    show_default=True,
    help="The largest bundle to open.",
)
@scheduler_option
def verify(
    bundles: tuple[Path, ...],
    key: str | None,
    witnesses: tuple[Path, ...],
    report_path: Path | None,
    as_json: bool,
    max_gb: int,
    scheduler: str | None,
) -> None:
    """Check a bundle and recompute its report, offline.

    Given the bundles of several projects, it also checks that no two credit the same stretch of time.
    """
    if report_path and len(bundles) > 1:
        raise click.UsageError("--report takes one bundle.")
    pinned = None if key is None else _pinned(key)
    dossier = format_of(report_path) in NEED_DOSSIER
    results = verify_bundles(bundles, pinned, witnesses, max_gb, dossier, open_runner(scheduler))
    for one, other in combinations(results, 2):
        check_apart(one, other)
    if report_path:
        with output(report_path) as file:
            WRITERS[format_of(report_path)](results[0].report, file)
    for path, result in zip(bundles, results, strict=True):
        cautions = list(_cautions(result, results))
        if as_json:
            head = {"verified": True, "collector_key": str(result.key), "key_pinned": result.pinned}
            click.echo(pretty(head | {"cautions": cautions} | summary(result.report)), nl=False)
        else:
            lines = [*_findings(path, result), *(f"Caution: {caution}" for caution in cautions)]
            click.echo(printable("\n".join(lines)))


def _pinned(key: str) -> LogKey:
    if len(key) < 255 and Path(key).is_file():
        with Path(key).open(encoding="utf-8-sig", errors="replace") as file:
            key = file.read(1000)
    return LogKey.parse(key)


def _findings(path: Path, result: Verified) -> Iterator[str]:
    report, figures = result.report, result.report.figures
    credited = sum(item.credited for item in report.assessment.items)
    yield f"{path.name} verifies: {report.project.name}, {report.year}, under {report.methodology.id}."
    yield f"  Collector's key  {result.key}{' (pinned)' if result.pinned else ''}"
    kept = f"; the first {result.witnessed:,} match your checkpoint" if result.witnessed else ""
    yield f"  Log              {result.log_size:,} entries{kept}"
    kinds = ", ".join(f"{count:,} {kind}" for kind, count in result.evidence.most_common())
    yield f"  Entries checked  {kinds}; none that bears on the year is left out"
    yield f"  Items            {credited:,} credited, {len(report.assessment.items) - credited:,} excluded"
    yield (
        f"  Recomputed       {figure(figures.baseline_tco2)} − {figure(figures.project_tco2)} − "
        f"{figure(figures.deduction_tco2)} = {figure(figures.reductions_tco2)} tCO₂, as the bundle states"
    )
    for time_ms, issuance in result.closings:
        checked = "recomputed here" if issuance.log_size == report.log_size else "not recomputed here"
        yield (
            f"  Closed           {iso(time_ms / 1000)[:10]} at position {issuance.log_size:,}, issuing "
            f"{figure(issuance.issued_tco2)} tCO₂ ({checked})"
        )


def _cautions(result: Verified, together: list[Verified]) -> Iterator[str]:
    report = result.report
    if not result.pinned:
        yield "The key was not pinned: it is the bundle's own word. Get it from elsewhere, and give --key."
    if not result.witnessed:
        yield "With no earlier --checkpoint or --receipt, a log that its owner rewrote would pass."
    if result.later:
        yield f"As of position {report.log_size:,} only. Later entries that bear on it: {result.later:,}."
    if (
        result.closings
        and (excess := result.closings[-1].issuance.figures.less(report.figures).reductions_tco2) > 0
    ):
        yield f"The year was last closed at {figure(excess)} tCO₂ more than this evidence gives."
    if unconfirmed := count_unconfirmed(result, together):
        yield f"Stretches left to earlier projects, which no bundle given here credits: {unconfirmed:,}."
    if result.gaps:
        more = f" and {len(result.gaps) - MOST_GAPS:,} more" * (len(result.gaps) > MOST_GAPS)
        yield f"Reports missing from devices' sequences: {', '.join(result.gaps[:MOST_GAPS])}{more}."
    if imported := report.items_on_imported_tracks:
        yield f"Items that rest on imported tracks, which no device signed: {imported:,}."
    seen = {
        each.report.project.name
        for each in together
        if (each.key, each.report.year) == (result.key, report.year)
    }
    if unseen := [name for name in result.earlier_projects if name not in seen]:
        yield f"Earlier projects' claims are as stated. To check, add the bundles of {', '.join(unseen)}."
    if lacking := [condition.code for condition in report.conditions if not condition.shown_by]:
        yield f"Conditions not shown: {', '.join(lacking)}."
    yield from filter(None, (report.project.notice, report.methodology.caveat, *report.warnings))
