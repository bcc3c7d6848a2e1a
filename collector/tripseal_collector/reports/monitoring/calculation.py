"""The equations, the numbers put into them, and where those came from."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from tripseal_calc.framework.equations import Applied, Verdict, Workings
from tripseal_calc.framework.substitution import substitute
from tripseal_calc.track.parameters import TrackParameters
from tripseal_collector.reports.assess import YearReport
from tripseal_collector.reports.dossier import MOST_REWORKED, Dossier

from .parts import Code, Formula, Lacking, Listing, Row, Value, number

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
    return Listing(title, headers, rows, note, sheet=sheet, excerpt=excerpt, widths_pct=(15, 11, 48, 13, 13))


def _step(step: Applied | Verdict) -> Row:
    if isinstance(step, Verdict):
        return step.about, "", step.finding, VERDICTS[step.passed], ""
    worked = substitute(step)
    lines = [worked.formula, "; ".join(f"{each.symbol} = {each.text}" for each in worked.inputs)]
    if len(worked.stages) > 1:  # a long list is cut short, so give its sum
        lines.append(f"= {worked.stages[-1]}")
    return step.about, worked.clause, Formula("\n".join(lines).strip()), step.value, worked.result.unit


def _words(value: object) -> str:
    match value:
        case Mapping():
            return "\n".join(f"{key}: {_words(part)}" for key, part in value.items()) or "none"
        case list() | tuple():
            return f"[{', '.join(map(_words, value))}]" if value else "none"
        case bool():
            return "yes" if value else "no"
    return number(value) if isinstance(value, float) else str(value)


def parameters(report: YearReport) -> Iterator[Listing]:
    project = report.project
    given: list[Row] = []
    defaults: list[Row] = []
    # The methodology's own come before the thresholds that all share.
    shared = TrackParameters.declared()
    for name, declared in sorted(project.parameters.declared().items(), key=lambda each: each[0] in shared):
        value = getattr(project.parameters, name)
        if value is not None:
            shown: Value = value if type(value) in (int, float) else _words(value)
            source = project.sources.get(name, declared.source) or Lacking("no source")
            row = Code(name), declared.about[:1].upper() + declared.about[1:], shown, declared.unit, source
            (given if name in project.sources else defaults).append(row)
    headers, widths_pct = ("Parameter", "Meaning", "Value", "Unit", "Source"), (21, 27, 12, 11, 29)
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
