"""The equations, the numbers put into them, and where those came from."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from math import fsum

import numpy as np

from tripseal_calc.framework.equations import Applied, Verdict, Workings
from tripseal_collector.reports.assess import YearReport
from tripseal_collector.reports.dossier import MOST_REWORKED, Dossier

from .parts import Code, Formula, Lacking, Listing, Row, Value, number

MOST_VALUES = 6
MOST_REPEATS = 4
VERDICTS = {True: "met", False: Lacking("not met"), None: ""}


def terms(report: YearReport) -> Listing:
    rows = [
        (Formula(symbol), term.about, term.equation, term.value, term.unit)
        for symbol, term in report.assessment.terms.items()
    ]
    return Listing("Terms of the year", ("Symbol", "Meaning", "Clause", "Value", "Unit"), rows)


def equations(report: YearReport, dossier: Dossier) -> Listing:
    used: dict[object, str] = {}
    for count, item in reversed(list(enumerate(dossier.examples, 1))):
        used |= {step.equation: f"Example {count}" for step in _applied(item.workings)}
    used |= {step.equation: "The year" for step in _applied(report.assessment.workings)}
    rows = [
        (
            each.clause,
            Formula(each.formula),
            each.unit,
            Formula(", ".join(f"{symbol} ({unit})" if unit else symbol for symbol, unit in each.symbols)),
            used.get(each),
        )
        for each in report.methodology.equations
    ]
    return Listing(
        "Equations",
        ("Clause", "Equation", "Unit", "Inputs", "Worked in"),
        rows,
        "Every equation of the methodology, of which a year may need only some. “Sources” gives the "
        "parameters and tables from which their inputs come.",
        widths_pct=(12, 36, 12, 29, 11),
    )


def workings(report: YearReport, dossier: Dossier) -> Iterator[Listing]:
    name = report.methodology.item_name
    note = (
        f"`tripseal explain` gives the workings of any one {name}, with each rule that it was tested against."
    )
    if len(report.assessment.items) + len(report.spans) > MOST_REWORKED:
        note += " A year as large as this one has no worked example."
    yield _steps("Workings of the year", report.assessment.workings.steps, note)
    for count, item in enumerate(dossier.examples, 1):
        # Its rules' findings are left out, since they tell where and when people went.
        if steps := _applied(item.workings):
            yield _steps(f"Example {count}: {name} {item.item}", steps, sheet=f"Example {count}")


def _applied(workings: Workings | None) -> list[Applied]:
    return [step for step in workings.steps if isinstance(step, Applied)] if workings else []


def _steps(title: str, steps: Sequence[Applied | Verdict], note: str = "", sheet: str = "") -> Listing:
    """In print, an equation that is applied many times does not crowd out those after it."""
    rows = [_step(step) for step in steps]
    uses: Counter[object] = Counter()
    excerpt = []
    for step, row in zip(steps, rows, strict=True):
        kind = step.equation if isinstance(step, Applied) else None
        uses[kind] += 1
        if uses[kind] <= (MOST_REPEATS if kind else 10 * MOST_REPEATS):
            excerpt.append(row)
    headers = ("For", "Clause", "Equation and inputs", "Result", "Unit")
    return Listing(title, headers, rows, note, sheet=sheet, excerpt=excerpt, widths_pct=(16, 11, 49, 13, 11))


def _step(step: Applied | Verdict) -> Row:
    if isinstance(step, Verdict):
        return step.about, "", step.finding, VERDICTS[step.passed], ""
    equation = step.equation
    inputs = "; ".join(
        f"{symbol} = {_words(value, unit)}"
        for (symbol, unit), value in zip(equation.symbols, step.arguments, strict=False)
    )
    return (
        step.about,
        equation.clause,
        Formula(f"{equation.formula}\n{inputs}".strip()),
        step.value,
        equation.unit,
    )


def _words(value: object, unit: str = "") -> str:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping | list | tuple) and not value:
        return "none"
    if isinstance(value, Mapping):
        text = ", ".join(f"{key}: {_words(part)}" for key, part in value.items())
    elif isinstance(value, list | tuple):
        if len(value) > MOST_VALUES and all(isinstance(part, int | float) for part in value):
            return f"{len(value):,} values that sum to {_words(fsum(value), unit)}"
        text = f"[{'; '.join(map(_words, value))}]" if len(value) != 1 else _words(value[0])
    elif isinstance(value, bool):
        text = "yes" if value else "no"
    else:
        text = number(value) if isinstance(value, float) else str(value)
    return f"{text} {unit}".strip()


def parameters(report: YearReport) -> Iterator[Listing]:
    project = report.project
    given: list[Row] = []
    defaults: list[Row] = []
    for name, declared in project.parameters.declared().items():
        value = getattr(project.parameters, name)
        if value is not None:
            shown: Value = value if type(value) in (int, float) else _words(value)
            source = project.sources.get(name, declared.source) or Lacking("no source")
            row = Code(name), declared.about[:1].upper() + declared.about[1:], shown, declared.unit, source
            (given if name in project.sources else defaults).append(row)
    headers, widths_pct = ("Parameter", "Meaning", "Value", "Unit", "Source"), (21, 29, 11, 10, 29)
    yield Listing("Parameters set by the project", headers, given, widths_pct=widths_pct)
    yield Listing("Parameters at their defaults", headers, defaults, widths_pct=widths_pct)


def files(dossier: Dossier) -> Listing:
    rows = [
        (Code(each.table), each.source.name, each.rows, each.position, Code(each.source.sha256))
        for each in dossier.files
    ]
    return Listing(
        "Imported tables",
        ("Table", "File", "Rows", "Log entry", "SHA-256 of the file"),
        rows,
        "Rows are those that the file added, changed or withdrew. A later file's row supersedes an earlier "
        "one with the same key.",
        widths_pct=(17, 27, 9, 10, 37),
    )
