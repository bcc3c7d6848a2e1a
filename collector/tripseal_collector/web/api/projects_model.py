"""What the API says of projects. Tonnes are unrounded."""

from datetime import date
from typing import Literal

from msgspec import Struct

from tripseal_calc.framework.results import Cell
from tripseal_collector.console.project_items import ShareTotal
from tripseal_collector.log.contents import Figures


class ProjectSummary(Struct, frozen=True, kw_only=True):
    project: str
    methodology: str
    timezone: str
    crediting_start: date
    crediting_end: date
    year: int
    state: Literal["ready", "computing", "stopped"]
    problem: str | None  # what stopped the report
    figures: Figures | None
    log_size: int | None  # the figures cover at least so many entries
    behind: bool  # the log has grown since


class ProjectList(Struct, frozen=True):
    projects: list[ProjectSummary]
    config_problem: str | None  # why tripseal.toml, as it now stands, is not in force


class ItemRow(Struct, frozen=True, kw_only=True):
    item: str
    start: str
    subject: str
    credited: bool
    reasons: tuple[str, ...]
    distance_km: float
    baseline_tco2: float
    project_tco2: float
    forgone_tco2: float | None
    evidence: str  # signed, imported, mixed, or blank for an item that rests on tables alone
    entries: tuple[int, ...]
    details: dict[str, Cell]


class ItemList(Struct, frozen=True):
    log_size: int
    total: int
    items: list[ItemRow]


class ShareList(Struct, frozen=True):
    log_size: int
    total: int
    shares: list[ShareTotal]


class PeriodRow(Struct, frozen=True):
    name: str
    distance_km: float
    baseline_tco2: float
    project_tco2: float
    deduction_tco2: float
    reductions_tco2: float


class MonthList(Struct, frozen=True):
    log_size: int
    method: str
    periods: list[PeriodRow]


class ReportTerm(Struct, frozen=True):
    value: float
    unit: str
    equation: str
    about: str


class ReportClosing(Struct, frozen=True):
    time: str
    project: str
    year: int
    log_size: int
    figures: Figures
    issued_tco2: float
    software: str
    note: str


class ReportReason(Struct, frozen=True):
    code: str
    effect: Literal["excludes", "reduces", "flags"]
    words: str
    clause: str
    items: int
    forgone_tco2: float | None


class ReportTable(Struct, frozen=True):
    title: str
    headers: list[str]
    rows: list[list[Cell]]


class ReportCondition(Struct, frozen=True):
    code: str
    words: str
    clause: str
    shown_by: str | None


class JsonReport(Struct, frozen=True):
    """What `tripseal report --format json` writes."""

    project: str
    methodology: str
    methodology_version: str
    caveat: str | None
    notice: str | None
    year: int
    timezone: str
    log_size: int
    baseline_tco2: float
    project_tco2: float
    deduction_tco2: float
    reductions_tco2: float
    closings: list[ReportClosing]
    difference: Figures | None
    terms: dict[str, ReportTerm]
    items_credited: int
    items_excluded: int
    items_on_imported_tracks: int
    reasons: list[ReportReason]
    tables: list[ReportTable]
    conditions: list[ReportCondition]
    parameters_without_source: list[str]
    warnings: list[str]
