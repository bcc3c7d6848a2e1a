"""Each project's adviser, built once and kept until the log changes what it was built from."""

import threading
from collections.abc import Callable
from typing import Any, NamedTuple

from sqlalchemy import Connection, func, select

from tripseal_collector.home import Collector
from tripseal_collector.log.ledger import Ledger
from tripseal_collector.reports.project_data import ProjectData
from tripseal_collector.storage.schema import entries, imports
from tripseal_protocol.messages import Problem

from .bodies import Declined


class Built(NamedTuple):
    request: type
    answer: Callable[[Any], object]
    tables: frozenset[str]  # those that it read
    log_size: int


class Advisers:
    def __init__(self, collector: Collector) -> None:
        self._collector = collector
        self._built: dict[str, Built] = {}
        self._building = threading.Lock()  # a city's network is built once, however many wait for it

    def of(self, project: str) -> Built:
        self._collector.notice_edits()
        if built := self._current(project):
            return built
        with self._building:
            self._built[project] = built = self._current(project) or self._build(project)
        return built

    def _current(self, project: str) -> Built | None:
        if built := self._built.get(project):
            with self._collector.database.reading() as connection:
                if _last_change(connection, project, built.tables) < built.log_size:
                    return built
        return None

    def _build(self, project: str) -> Built:
        with self._collector.database.reading() as connection:
            ledger = Ledger(connection)
            if project not in ledger.projects:
                detail = "there is no such project; use its name in tripseal.toml"
                raise Declined(404, Problem("unknown_project", detail))
            data = ProjectData(ledger, project)
            if (adviser := data.methodology.adviser) is None:
                raise Declined(404, Problem("no_advice", f"{data.methodology.id} gives no advice"))
            tables = frozenset(table.name for table in adviser.tables)
            return Built(adviser.request, adviser.build(data.inputs()), tables, ledger.size)


def _last_change(connection: Connection, project: str, tables: frozenset[str]) -> int:
    configured = select(func.max(entries.c.position)).where(entries.c.kind == "config")
    imported = select(func.max(imports.c.position)).where(
        imports.c.project == project, imports.c.table_name.in_(tables)
    )
    return max(connection.scalar(latest) or 0 for latest in (configured, imported))
