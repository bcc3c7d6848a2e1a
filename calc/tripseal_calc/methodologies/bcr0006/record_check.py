"""The sample of a year's records that is checked against paper, and what it showed (§12.6.1)."""

import hashlib
import math
from collections.abc import Iterator, Sequence

from msgspec.structs import replace

from tripseal_calc.framework.inputs import Inputs
from tripseal_calc.framework.project import Project
from tripseal_calc.framework.results import Cell, Condition, ResultTable
from tripseal_calc.framework.thresholds import at_most

from .eligibility import paper_rules
from .fills import Fill, read_fills
from .parameters import GasParameters
from .tables import Finding, Refuel


def draw(fills: Sequence[Fill], seed: str | int, share: float) -> list[Fill]:
    """In ascending order of the SHA-256 of `seed:name`, so that anyone can draw it again."""
    size = math.ceil(round(len(fills) * share, 6))
    return sorted(fills, key=lambda fill: hashlib.sha256(f"{seed}:{fill.name}".encode()).digest())[:size]


def as_drawn(fill: Fill) -> Refuel:
    given = {name: getattr(fill.finding, name, None) for name in ("vehicle", "time", "volume_m3")}
    return replace(fill.record, **{name: value for name, value in given.items() if value is not None})


def found_wrong(fill: Fill, project: Project[GasParameters]) -> bool:
    """As it stands, or as it stood when drawn."""
    if fill.finding is None:
        return False
    drawn = as_drawn(fill)
    versions = fill, replace(fill, record=drawn, day=project.day(drawn.time.timestamp()))
    return not all(rule[0] for v in versions for rule in paper_rules(v, fill.finding, project.parameters))


class RecordCheck:
    def __init__(self, fills: Sequence[Fill], project: Project[GasParameters], year: int) -> None:
        parameters = project.parameters
        self._fills, self._project, self._year = fills, project, year
        seed = parameters.sampling_seed
        self._drawn = [] if seed is None else draw(fills, seed, parameters.check_share)
        # With nothing drawn, whatever was checked is all that is known of the error rate.
        self._checked = [fill for fill in self._drawn or fills if fill.finding]
        self._wrong = sum(found_wrong(fill, project) for fill in self._checked)
        self._error_share = self._wrong / len(self._checked) if self._checked else 0.0
        self._review_all = not at_most(self._error_share, parameters.max_error_share)
        self._due = fills if self._review_all else self._drawn
        self._unchecked = sum(fill.finding is None for fill in self._due)

    def condition(self) -> Condition:
        words = "A random sample of the records is checked against paper, and all are if it has many errors."
        shown = self._due and not self._unchecked
        return Condition("record_check", words, "§12.6.1", "record_checks" if shown else None)

    def warnings(self) -> Iterator[str]:
        command = f"`tripseal worksheet {self._project.name} record-check --year {self._year}`"
        if self._unchecked and self._review_all:
            yield (
                f"{self._error_share:.1%} of the records checked were wrong, so §12.6.1 asks for a full "
                f"review. Records left to check: {self._unchecked:,}. {command} lists them."
            )
        elif self._unchecked:
            yield f"Drawn records left to check against paper: {self._unchecked:,}. {command} lists them."
        elif self._fills and not self._due:
            yield f"No records are drawn for the check of §12.6.1. Set sampling_seed, and run {command}."

    def summary(self) -> ResultTable:
        headers = ("Records", "Drawn", "Checked", "Wrong", "Errors, %", "Full review", "Left to check")
        tallies = len(self._fills), len(self._drawn), len(self._checked), self._wrong
        errors_pct = 100 * self._error_share if self._checked else None
        review = "asked" if self._review_all else "not asked"
        return ResultTable(
            "Record check (§12.6.1)", headers, [(*tallies, errors_pct, review, self._unchecked)]
        )

    def sheet(self) -> ResultTable:
        """In the columns of record_checks, with the findings so far, so that importing it loses none."""
        title = "Every record, for a full review" if self._review_all else "Records drawn for checking"
        return ResultTable(title, Finding.__struct_fields__, [self._line(fill) for fill in self._due])

    def _line(self, fill: Fill) -> tuple[Cell, ...]:
        record, finding = as_drawn(fill), fill.finding or Finding(receipt=fill.name, paper_volume_m3=None)
        return (
            fill.name,
            record.vehicle,
            record.time.astimezone(self._project.zone).isoformat(),
            record.station,
            record.volume_m3,
            finding.paper_volume_m3,
            finding.paper_vehicle,
            finding.paper_date.isoformat() if finding.paper_date else None,
            "yes" if finding.paper_missing else None,
        )


def worksheet(inputs: Inputs[GasParameters], year: int) -> list[ResultTable]:
    inputs.project.need("sampling_seed")
    check = RecordCheck([fill for fill in read_fills(inputs) if fill.day.year == year], inputs.project, year)
    return [check.sheet(), check.summary()]
