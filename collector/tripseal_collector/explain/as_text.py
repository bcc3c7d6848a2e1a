"""An explanation for a terminal or a file."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any

from tripseal_calc.framework.substitution import amount, number
from tripseal_collector.terminal import printable

from .model import Calculation, CitedRow, Explanation, RowVersion, Setting, SignedReport, Step, UnsignedTrack

WIDTH = 110
LABEL_WIDTH = 13
MOST_LISTED = 12  # recordings, or rows of one table. Any that was altered or corrected is listed besides.
CELL_WIDTH = 70
T = "tCO₂"
LABELS = {
    "fact": "",
    "passed": "ok",
    "failed": "NO",
    "excludes": "EXCLUDED",
    "reduces": "LESS",
    "flags": "FLAG",
}


def text_of(explanation: Explanation) -> str:
    sections = {
        "Evidence": [*_recordings(explanation.recordings), *_rows(explanation.rows)],
        "Parameters": [
            line for setting in explanation.settings for line in _wrapped(_setting(setting), "  ", 4)
        ],
        "Rules and equations": _steps(explanation.steps),
        "Had it all counted": _steps(explanation.forgone_steps),
        f"The whole of {explanation.year}": _year(explanation),
        "Result": _result(explanation),
    }
    lines = list(_heading(explanation))
    for title, section in sections.items():
        if body := list(section):
            lines += ["", title, "─" * len(title), *body]
    return "".join(f"{printable(line)}\n" for line in lines)


def _wrapped(text: str, first: str, indent: int) -> list[str]:
    # Wrapping turns a user's line breaks into spaces, so that they cannot forge a line of ours.
    return textwrap.wrap(
        text, WIDTH, initial_indent=first, subsequent_indent=" " * indent, break_on_hyphens=False
    )


def _entry(label: str, *texts: str) -> Iterator[str]:
    if len(label) >= LABEL_WIDTH:
        yield f"  {label}"
        label = ""
    for text in texts:
        yield from _wrapped(text, f"  {label:<{LABEL_WIDTH - 1}} ", LABEL_WIDTH + 2)
        label = ""


def _heading(explanation: Explanation) -> Iterator[str]:
    e = explanation
    lines = [
        f"{e.item_name.capitalize()} {e.item}: {'credited' if e.outcome.credited else 'not credited'}",
        f"Project {e.project}, {e.year}, from the log's first {e.log_size:,} entries. {e.methodology}.",
        f"Starts {e.start}. Subject: {e.subject or 'none'}.",
        *e.notices,
    ]
    if e.other_years:
        lines.append(f"It is also an item of {', '.join(map(str, e.other_years))}: choose with --year.")
    for line in lines:
        yield from _wrapped(line, "", 2)


def _recordings(recordings: Sequence[SignedReport | UnsignedTrack]) -> Iterator[str]:
    listed = [each for place, each in enumerate(recordings) if place < MOST_LISTED or each.fault]
    for each in listed:
        where = f"log entry {each.entry}, {each.start} to {each.end}"
        if isinstance(each, SignedReport):
            checked = (
                f"FAILS its check: {each.fault}." if each.fault else "Signature checked just now: valid."
            )
            yield from _entry(
                "signed",
                f"Report {each.seq} of {each.device}, {where}",
                f"digest {each.digest}",
                f"key    {each.key}, enrolled in entry {each.enrolled_entry}",
                f"{checked} Clock: {each.clock}. Software: {each.software}.",
            )
        else:
            yield from _entry(
                "UNSIGNED",
                f"Imported track of {each.device}, {where}",
                f"digest {each.digest}",
                f"From {each.file} (SHA-256 {each.sha256[:16]}…). Only the operator vouches for it.",
                f"FAILS its check: {each.fault}." if each.fault else "",
            )
    if rest := len(recordings) - len(listed):
        unsigned = sum(isinstance(each, UnsignedTrack) for each in recordings)
        counts = f"Unsigned: {unsigned:,} of all {len(recordings):,}."
        yield from _entry("", f"… and {rest:,} more, which passed their checks. {counts} --json lists them.")


def _rows(rows: Sequence[CitedRow]) -> Iterator[str]:
    for table, group in groupby(rows, key=lambda row: row.table):
        own = list(group)
        listed = [r for place, r in enumerate(own) if place < MOST_LISTED or r.superseded or r.current.fault]
        for origin, alike in groupby(listed, key=lambda row: _origin(row.current)):
            yield from _wrapped(f"{table}, from {origin}", "", 2)
            for row in alike:
                cells = row.current.cells or {}
                yield from _entry("row", _cells({k: v for k, v in cells.items() if v is not None}))
                for old in row.superseded:
                    was = _cells({k: v for k, v in (old.cells or {}).items() if v != cells.get(k)})
                    change = "Withdrawn" if old.cells is None else was or "The same"
                    yield from _entry("superseded", f"{change}, in {_origin(old)}")
        if rest := len(own) - len(listed):
            yield from _entry("", f"… and {rest:,} more rows of {table}. --json lists them.")


def _origin(version: RowVersion) -> str:
    origin = (
        f"{version.file} (SHA-256 {version.sha256[:16]}…), log entry {version.entry} of {version.logged[:10]}"
    )
    return f"{origin}, which FAILS its check: {version.fault}" if version.fault else origin


def _cells(cells: dict[str, Any]) -> str:
    return ", ".join(f"{name}={cell_text(value)}" for name, value in cells.items())


def cell_text(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key}: {cell_text(each)}" for key, each in value.items())
    if isinstance(value, float):
        return f"{value:.12g}"
    text = (
        " ".join(map(cell_text, value))
        if isinstance(value, list)
        else "blank"
        if value is None
        else str(value)
    )
    return text if len(text) <= CELL_WIDTH else f"{text[:CELL_WIDTH]}…"


def _setting(setting: Setting) -> str:
    origin = "the default" if setting.default else "set in tripseal.toml"
    value = f"{cell_text(setting.value)} {setting.unit}".rstrip()
    return f"{setting.name} = {value}, {origin}. Source: {setting.source or 'none given'}"


def _steps(steps: Iterable[Step], headed: bool = True) -> Iterator[str]:
    for about, own in groupby(steps, key=lambda step: step.about):
        yield from _wrapped(about[:1].upper() + about[1:], "", 2) if headed else ()
        for step in own:
            if isinstance(step, Calculation):
                yield from _calculation(step)
            else:
                yield from _entry(LABELS[step.verdict], step.words)


def _calculation(step: Calculation) -> Iterator[str]:
    equation = step.equation
    if equation.stages and len(step.text) + LABEL_WIDTH + 2 <= WIDTH:
        return _entry(equation.clause, step.text)
    formula, *sides = equation.sides
    inputs = [] if equation.stages else [f"with {each.symbol} = {each.text}" for each in equation.inputs]
    return _entry(equation.clause, formula, *inputs, *(line for side in sides for line in _broken(side)))


def _broken(side: str) -> list[str]:
    """A long sum breaks between its terms."""
    first, *terms = side.split(" + ")
    lines = [f"= {first}"]
    for term in terms:
        if len(lines[-1]) + len(term) + LABEL_WIDTH + 5 > WIDTH:
            lines.append(" ")
        lines[-1] += f" + {term}"
    return lines


def by_distance_alone(explanation: Explanation) -> bool:
    """Whether the item has no tonnes of its own, and only adds to the year's distance."""
    outcome = explanation.outcome
    return not (outcome.baseline_tco2 or outcome.project_tco2) and outcome.distance_km > 0


def _year(explanation: Explanation) -> Iterator[str]:
    """A term that no step below derives is stated first."""
    derived = {s.equation.clause for s in explanation.year_steps if isinstance(s, Calculation)}
    for term in explanation.year_terms:
        if term.equation not in derived:
            yield from _entry(
                term.equation, f"{term.symbol} = {amount(term.value, term.unit)}. {term.about}."
            )
    yield from _steps(explanation.year_steps, headed=False)


def _result(explanation: Explanation) -> Iterator[str]:
    outcome = explanation.outcome
    for reason in explanation.reasons:
        clause = f" ({reason.clause})" if reason.clause else ""
        yield from _entry(LABELS[reason.effect], f"{reason.code}: {reason.words}{clause}")
        for claim in explanation.claimed_by if reason.code == "claimed_elsewhere" else ():
            stretch = f"{claim.subject} within {claim.start} to {claim.end}"
            yield from _entry("", f"Project {claim.project} credits {stretch}.")
        yield from _entry("", f"Remedy: {reason.remedy}" if reason.remedy else "")
    if outcome.forgone_tco2 is not None:
        yield from _entry("cost", f"{amount(outcome.forgone_tco2, T)} of reductions")
    elif any(reason.effect != "flags" for reason in explanation.reasons):
        yield from _entry("cost", "No figure: it had nothing to earn, or too little is known to tell.")
    if by_distance_alone(explanation):
        yield from _entry("earned", f"{amount(outcome.distance_km, 'km')}. Tonnes are computed for the year.")
    elif outcome.credited:
        sides = f"baseline {number(outcome.baseline_tco2)} − project {number(outcome.project_tco2)}"
        yield from _entry("earned", f"{sides} = {amount(outcome.reductions_tco2, T)}")
    else:
        yield from _entry("earned", amount(0, T))
