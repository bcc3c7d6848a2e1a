"""What an import would do, or why it cannot be done."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, tzinfo
from itertools import islice
from typing import NamedTuple

import msgspec

from tripseal_collector.home import Collector
from tripseal_collector.importing.importer import ImportRefused, Outcome, import_files
from tripseal_collector.importing.uploads import Kind, Request, identify
from tripseal_collector.storage.database import Unavailable
from tripseal_collector.tables.problems import BadTable, Problem
from tripseal_collector.tables.reader import read_table
from tripseal_protocol.errors import TripsealError

ROWS_SHOWN = 5
MAX_CELL_LENGTH = 80


class FirstRows(NamedTuple):
    file: str
    columns: list[str]
    rows: list[list[str]]


@dataclass
class Attempt:
    outcome: Outcome | None = None  # None if it was refused
    errors: list[str] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    unlisted: int = 0
    first_rows: list[FirstRows] = field(default_factory=list)


def attempt_import(collector: Collector, request: Request) -> Attempt:
    attempt = Attempt()
    try:
        attempt.outcome = import_files(collector, request)
    except Unavailable:
        raise
    except TripsealError as refusal:
        for error in refusal.errors if isinstance(refusal, ImportRefused) else [refusal]:
            if isinstance(error, BadTable):
                attempt.problems += error.problems
                attempt.unlisted += error.count - len(error.problems)
            else:
                attempt.errors.append(_without_folders(str(error), request))
    if attempt.outcome and request.dry_run:
        attempt.first_rows = list(_first_rows(collector, request, attempt.outcome))
    return attempt


def _without_folders(message: str, request: Request) -> str:
    for path in request.paths:
        message = message.replace(str(path), path.name)
    return message


def _first_rows(collector: Collector, request: Request, outcome: Outcome) -> Iterator[FirstRows]:
    for upload in identify(collector.config.projects, request):
        if upload.kind is not Kind.TABLE or upload.source.name in outcome.seen_before:
            continue
        read = read_table(upload.path, upload.table, upload.project.zone, request.options, lambda _: None)
        rows = list(islice(read, ROWS_SHOWN))
        columns = {
            f"{each.name} ({each.column.unit})" if each.column.unit else each.name: cells
            for each in upload.table.fields
            if any(cells := [_cell(getattr(row, each.name), upload.project.zone) for row in rows])
        }
        if columns:
            yield FirstRows(
                upload.source.name, list(columns), [*map(list, zip(*columns.values(), strict=True))]
            )


def _cell(value: object, zone: tzinfo) -> str:
    match value:
        case None | msgspec.UNSET:
            return ""
        case bool():
            return "yes" if value else "no"
        case float():
            return f"{value:.10g}"
        case datetime():
            return value.astimezone(zone).isoformat(" ")
    text = " ".join(_cell(each, zone) for each in value) if isinstance(value, tuple) else str(value)
    return text if len(text) <= MAX_CELL_LENGTH else text[:MAX_CELL_LENGTH] + "…"
