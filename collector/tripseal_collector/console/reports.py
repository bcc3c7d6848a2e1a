"""The figures behind the pages and the API, kept until the log grows."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import Any, Generic, NamedTuple

from tripseal_calc.framework.project import Project
from tripseal_collector.config.projects import Projects, find_project
from tripseal_collector.explain.build import explain_item
from tripseal_collector.explain.model import Explanation
from tripseal_collector.home import Collector
from tripseal_collector.log.contents import Figures
from tripseal_collector.log.tree import log_size
from tripseal_collector.reports.assess import YearReport, assess_year
from tripseal_protocol.errors import TripsealError

from .reports_memo import Computed, Key, Memo, Value, Working

FIRST_YEAR, LAST_YEAR = 1971, 2199
PAGE_WAIT_S = 2.0
PROGRAM_WAIT_S = 25.0
MOST_WAITING = 8  # of the server's 40 threads, which agents need too
MOST_ROWS_KEPT = 500_000  # items and recordings, over all the years in memory


class UnknownProject(TripsealError):
    """The message suggests another."""


class Shown(NamedTuple, Generic[Value]):
    computed: Computed[Value]
    behind: bool  # the log has grown since, and newer figures are on their way


class Headline(NamedTuple):
    figures: Figures
    items_credited: int
    items_excluded: int
    closed: bool


class Reports:
    """Any method that computes may raise `Working`, or the TripsealError that stopped the report."""

    def __init__(self, collector: Collector) -> None:
        self.collector = collector
        self._waiting = threading.Semaphore(MOST_WAITING)
        self._years = Memo(self._assess, self._log_size, _rows, MOST_ROWS_KEPT, workers=2)
        # Apart from the years, so that a list of many large projects need not hold them all.
        self._headlines = Memo(self._headline, self._log_size, lambda _: 0, 0, workers=2)
        self._explanations = Memo(self._explain, self._log_size, _steps, MOST_ROWS_KEPT // 10, workers=1)

    def projects(self) -> Projects:
        """As tripseal.toml has them. While that is unsound, the logged settings stand."""
        self.collector.notice_edits()
        with self.collector.ledger() as ledger:
            return ledger.projects

    def project(self, name: str) -> Project[Any]:
        projects = self.projects()
        try:
            return find_project(projects, name)
        except TripsealError as error:
            raise UnknownProject(str(error)) from None

    def year(self, project: str, year: int, wait_s: float = PROGRAM_WAIT_S) -> YearReport:
        """As the log stands now."""
        self.project(project)
        return self._current(self._years, (project, year), wait_s)

    def explanation(self, project: str, year: int, item: str) -> Explanation:
        self.project(project)
        return self._current(self._explanations, (project, year, item), PROGRAM_WAIT_S)

    def shown_year(self, project: str, year: int) -> Shown[YearReport]:
        """For a page, which would rather be a little behind than wait."""
        self.project(project)
        return self._shown(self._years, (project, year), PAGE_WAIT_S)

    def shown_explanation(self, project: str, year: int, item: str) -> Shown[Explanation]:
        self.project(project)
        return self._shown(self._explanations, (project, year, item), PAGE_WAIT_S)

    def headlines(self, years: dict[str, int], wait_s: float) -> dict[str, Shown[Headline] | None]:
        """Each project's, for its year. None for one that is still being computed."""
        size, deadline_s = self._log_size(), time.monotonic() + wait_s
        for key in years.items():
            self._headlines.current(key, size, 0)
        found: dict[str, Shown[Headline] | None] = {}
        for name, year in years.items():
            try:
                found[name] = self._shown(self._headlines, (name, year), deadline_s - time.monotonic())
            except Working:
                found[name] = None
        return found

    def _current(self, memo: Memo[Key, Value], key: Key, wait_s: float) -> Value:
        with self._patience(wait_s) as allowed_s:
            computed = memo.current(key, self._log_size(), allowed_s)
        if computed is None:
            raise Working
        return computed.value

    def _shown(self, memo: Memo[Key, Value], key: Key, wait_s: float) -> Shown[Value]:
        last = memo.kept(key)
        with self._patience(0 if last and last.took_s > wait_s else wait_s) as allowed_s:
            computed = memo.current(key, self._log_size(), allowed_s)
        if computed and not isinstance(computed.outcome, Working):
            return Shown(computed, behind=False)
        if last is None:
            raise Working
        return Shown(last, behind=True)

    @contextmanager
    def _patience(self, wait_s: float) -> Iterator[float]:
        """How long this request may wait: not at all, if many already do."""
        admitted = self._waiting.acquire(blocking=False)
        try:
            yield wait_s if admitted else 0
        finally:
            if admitted:
                self._waiting.release()

    def _log_size(self) -> int:
        with self.collector.database.reading() as connection:
            return log_size(connection)

    def _assess(self, key: tuple[str, int]) -> YearReport:
        with self.collector.ledger() as ledger:
            return assess_year(ledger, *key)

    def _headline(self, key: tuple[str, int]) -> Headline:
        if (computed := self._years.current(key, self._log_size(), None)) is None:
            raise Working
        report = computed.value
        items = report.assessment.items
        credited = sum(item.credited for item in items)
        return Headline(report.figures, credited, len(items) - credited, bool(report.closings))

    def _explain(self, key: tuple[str, int, str]) -> Explanation:
        project, year, item = key
        with self.collector.ledger() as ledger:
            return explain_item(ledger, project, item, year)


def usual_year(project: Project[Any]) -> int:
    """This year, or the nearest one in the crediting period."""
    this_year = datetime.now(project.zone).year
    return max(project.crediting_start.year, min(this_year, project.crediting_end.year))


def _rows(report: YearReport) -> int:
    return len(report.assessment.items) + len(report.spans)


def _steps(explanation: Explanation) -> int:
    e = explanation
    return len(e.recordings) + len(e.rows) + len(e.steps + e.forgone_steps + e.factor_steps + e.year_steps)
