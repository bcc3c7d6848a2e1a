"""The monitoring report as one page that runs nothing and fetches nothing."""

import re
from collections.abc import Iterator
from datetime import datetime
from heapq import nsmallest
from typing import BinaryIO, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape
from msgspec.structs import astuple

from tripseal_collector.reports.assess import YearReport
from tripseal_collector.reports.chart import monthly_chart
from tripseal_collector.reports.dossier import Dossier
from tripseal_collector.terminal import printable

from .contents import contents
from .parts import (
    TONNES,
    Code,
    Formula,
    Lacking,
    Listing,
    Section,
    Value,
    decimals_for,
    largest_tco2,
    local_time,
    number,
)

MOST_ROWS = 150
MOST_ITEMS = 60
WIDE_COLUMNS = 9
SUBSCRIPT = r"_(\w+(?:[,-]\w+)*)"


class Shown(NamedTuple):
    text: str
    style: str


class Printed(NamedTuple):
    headers: list[Shown]
    rows: list[list[Shown]]
    left_out: int
    style: str


def write_html(report: YearReport, dossier: Dossier, file: BinaryIO) -> None:
    pages = Environment(
        loader=PackageLoader(__package__, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    pages.filters.update(printed=_printed, prose=_prose)
    own, figures = contents(report, dossier), astuple(report.figures)
    decimals = decimals_for(TONNES[0], max(map(abs, figures)))
    page = pages.get_template("report.html.j2").render(
        report=report,
        own=own,
        sections=[*own.sections, Section("Items", [_items(report)])],
        totals=[_shown(value, decimals).text for value in figures],
        chart=Markup(monthly_chart(own.monthly)),
    )
    file.write(page.encode(errors="replace"))


def _items(report: YearReport) -> Listing:
    items = report.assessment.items
    chosen = nsmallest(MOST_ITEMS, items, key=lambda item: not item.reasons)
    columns = {"distance_km": "Distance (km)", "baseline_tco2": TONNES[0], "project_tco2": TONNES[1]}
    filled = [name for name in columns if any(getattr(item, name) for item in items)]
    rows = [
        (
            item.item,
            local_time(report, item.start_s),
            item.subject,
            "yes" if item.credited else "no",
            *(float(getattr(item, name)) for name in filled),
            "\n".join(item.reasons),
        )
        for item in sorted(chosen, key=lambda item: (item.start_s, item.item))
    ]
    note = f"{len(rows):,} of {len(items):,}, chosen first from those with a reason. The xlsx report has all."
    return Listing(
        f"By {report.methodology.item_name}",
        ("Item", "Start", "Subject", "Credited", *(columns[name] for name in filled), "Reasons"),
        rows,
        note if len(rows) < len(items) else "",
    )


def _printed(listing: Listing) -> Printed:
    rows = listing.rows if listing.excerpt is None else listing.excerpt
    if len(rows) > MOST_ROWS:
        rows = [*rows[: MOST_ROWS - 1], rows[-1]]  # the last is often a total
    largest = largest_tco2(listing)
    decimals = [decimals_for(header, largest) for header in listing.headers]
    numeric = [any(isinstance(row[at], int | float) for row in rows) for at in range(len(decimals))]
    sides = [
        "right" if own or places is not None else "" for own, places in zip(numeric, decimals, strict=True)
    ]
    return Printed(
        [Shown(header, side) for header, side in zip(listing.headers, sides, strict=True)],
        [[_shown(*cell) for cell in zip(row, decimals, sides, strict=True)] for row in rows],
        len(listing.rows) - len(rows),
        " ".join(_table_styles(listing, len(rows))),
    )


def _table_styles(listing: Listing, rows: int) -> Iterator[str]:
    if listing.totalled:
        yield "totalled"
    if len(listing.headers) >= WIDE_COLUMNS:
        yield "wide"
    if rows <= 10:
        yield "short"


def _shown(value: Value, decimals: int | None, side: str = "") -> Shown:
    match value:
        case None:
            return Shown("–" if side else "", side)
        case float() if abs(value) < 1e-12:
            return Shown("0", side)
        case float() if decimals is not None and round(value, decimals):
            return Shown(f"{value:,.{decimals}f}".replace("-", "−"), f"{side} whole")
        case float():
            # One that would round to nothing keeps two digits.
            return Shown(number(value if decimals is None else float(f"{value:.2g}")), f"{side} whole")
        case int():
            return Shown(f"{value:,}" if abs(value) >= 10_000 else str(value), f"{side} whole")
        case datetime():
            return Shown(f"{value:%Y-%m-%d %H:%M}", "whole")
    text = str(value)
    if isinstance(value, Formula):
        return Shown(_typeset(text), "")
    # Only a long word may narrow its column by breaking, and a date or name keeps its hyphens.
    fit = "long" if re.search(r"\S{32}", text) else "whole" if re.fullmatch(r"\S*\d\S*", text) else ""
    if isinstance(value, Code):
        return Shown(escape(printable(text)).replace("_", Markup("_<wbr>")), "code")
    return Shown(text, " ".join(filter(None, (side, fit, "lacking" * isinstance(value, Lacking)))))


def _typeset(text: str) -> Markup:
    formula, _, inputs = str(escape(printable(text))).partition("\n")
    formula = re.sub(SUBSCRIPT, _lowered, formula)
    # Values may be people's names, which stay as they are.
    inputs = re.sub(f"{SUBSCRIPT}(?= = )", _lowered, inputs).replace(" = ", "&nbsp;=&nbsp;")
    return Markup(f'{formula}<span class="inputs">{inputs}</span>' if inputs else formula)


def _lowered(found: re.Match[str]) -> str:
    return f"<sub>{found[1].replace('_', ',')}</sub>"


def _prose(text: str) -> Markup:
    """Commands stand between backticks."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(printable(text)))))
