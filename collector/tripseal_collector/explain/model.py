"""An explanation as data, which any front end can render. All its text may be a user's."""

from typing import Any, Literal

from msgspec import Struct

from tripseal_calc.framework.equations import Passage, Stint
from tripseal_calc.framework.results import Cell
from tripseal_calc.framework.substitution import Substitution


class Recording(Struct, frozen=True, kw_only=True, tag_field="kind"):
    entry: int  # its position in the log
    device: str
    start: str
    end: str
    digest: str
    fault: str | None  # what checking it again found wrong


class SignedReport(Recording, frozen=True, kw_only=True, tag="signed"):
    seq: int
    key: str
    enrolled_entry: int
    clock: str
    software: str


class UnsignedTrack(Recording, frozen=True, kw_only=True, tag="imported"):
    file: str
    sha256: str


class RowVersion(Struct, frozen=True, kw_only=True):
    entry: int
    logged: str
    file: str
    sha256: str
    cells: dict[str, Any] | None  # None where that entry withdrew the row
    fault: str | None


class CitedRow(Struct, frozen=True):
    table: str
    current: RowVersion
    superseded: list[RowVersion]  # latest first


class Setting(Struct, frozen=True):
    name: str
    value: Any
    unit: str
    default: bool
    source: str | None


class Finding(Struct, frozen=True, tag="finding", tag_field="kind"):
    about: str
    verdict: Literal["fact", "passed", "failed", "excludes", "reduces", "flags"]
    words: str
    reason: str | None = None


class Calculation(Struct, frozen=True, tag="calculation", tag_field="kind"):
    about: str
    equation: Substitution
    text: str


Step = Finding | Calculation


class Objection(Struct, frozen=True):
    code: str
    effect: str
    words: str
    clause: str
    remedy: str | None


class ClaimedStretch(Struct, frozen=True):
    project: str
    subject: str
    start: str
    end: str


class YearTerm(Struct, frozen=True):
    symbol: str
    value: float
    unit: str
    equation: str
    about: str


class Outcome(Struct, frozen=True, kw_only=True):
    """The item's row of the CSV report."""

    credited: bool
    distance_km: float
    baseline_tco2: float
    project_tco2: float
    reductions_tco2: float
    forgone_tco2: float | None
    details: dict[str, Cell]


class Explanation(Struct, frozen=True, kw_only=True):
    project: str
    methodology: str
    item_name: str
    item: str
    subject: str
    start: str
    year: int
    other_years: list[int]
    log_size: int
    recordings: list[SignedReport | UnsignedTrack]
    rows: list[CitedRow]
    settings: list[Setting]
    steps: list[Step]
    stints: list[Stint]  # who was aboard, and when
    passages: list[Passage]  # the links of its route
    reasons: list[Objection]
    claimed_by: list[ClaimedStretch]
    forgone_steps: list[Step]  # as they would run had it all counted
    factor_steps: list[Step]  # how the factors that the whole year shares were derived
    year_terms: list[YearTerm]
    year_steps: list[Step]
    outcome: Outcome
    notices: list[str]

    @property
    def faults(self) -> dict[int, str]:
        """By log position. With any, the figures rest on something other than what was logged."""
        checked: list[Recording | RowVersion] = [*self.recordings, *(row.current for row in self.rows)]
        return {each.entry: each.fault for each in checked if each.fault}
