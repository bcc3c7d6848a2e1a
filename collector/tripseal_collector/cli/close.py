"""`tripseal close`."""

import click

from tripseal_calc.framework.results import Item
from tripseal_collector.audit.closing import close_year
from tripseal_collector.terminal import console, figure, printable, table

from .shared import open_for_figures, year_option

MOST_CHANGES = 50


@click.command()
@click.argument("project")
@year_option
@click.option("--note", default="", help="Kept in the log, such as the registry's reference.")
@click.option(
    "--dry-run", is_flag=True, help="Show what has changed and would be issued, and record nothing."
)
def close(project: str, year: int, note: str, dry_run: bool) -> None:
    """Record a year's figures and log position, for issuance.

    What arrives or is corrected later shows as a difference. Closing again issues that difference alone.
    """
    note = printable(note).encode(errors="replace").decode()
    report, issuance, changes = close_year(open_for_figures(), project, year, note, dry_run)
    out = console()
    if report.closing_notice:
        out.print(report.closing_notice)
    if changes:
        rows = ((name, _in_words(then), _in_words(now)) for name, then, now in changes[:MOST_CHANGES])
        out.print(table((f"Changed: {len(changes):,}", "When closed", "Now"), rows))
    if issuance:
        verb = "to issue" if issuance.issued_tco2 >= 0 else "to give back"
        out.print(
            f"{'Would close' if dry_run else 'Closed'} {project}, {year}, at log position "
            f"{issuance.log_size} with {figure(issuance.figures.reductions_tco2)} tCO₂: "
            f"{figure(abs(issuance.issued_tco2))} {verb}."
        )


def _in_words(item: Item | None) -> str:
    if item is None:
        return "not listed"
    earned = f"{figure(item.baseline_tco2 - item.project_tco2)} tCO₂, {item.distance_km:,.1f} km"
    return " ".join([earned if item.credited else "excluded:", *item.reasons])
