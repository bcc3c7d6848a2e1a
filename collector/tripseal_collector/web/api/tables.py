"""Adding to a project's tables: a file from the operator, or rows and confirmations from an app."""

import threading
from collections.abc import Callable
from datetime import date, datetime
from functools import partial
from typing import Annotated, Any, Literal, NamedTuple

import msgspec
from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from sqlalchemy import Connection

from tripseal_calc.framework.project import Project
from tripseal_calc.framework.tables import Row, Table
from tripseal_collector.access.tokens import Grant, Role
from tripseal_collector.config.projects import find_methodology
from tripseal_collector.home import CONFIG_FILE, Collector
from tripseal_collector.importing import json_rows, uploads
from tripseal_collector.importing.importer import import_files
from tripseal_collector.importing.register import Register, WouldRewrite
from tripseal_collector.log.contents import Content
from tripseal_collector.storage.database import Unavailable
from tripseal_collector.tables.options import DateOrder, ReadOptions
from tripseal_collector.times import now_ms
from tripseal_collector.web.bodies import Declined, json_reply, read_body
from tripseal_collector.web.credentials import requires
from tripseal_collector.web.description import file_content, json_content, request_body
from tripseal_protocol.codec import decode
from tripseal_protocol.errors import TripsealError
from tripseal_protocol.messages import MAX_MESSAGE_BYTES, Problem
from tripseal_protocol.recording import Name

from .importing import Imported, TableProblem, imported, scratch_file
from .routing import api_router

MAX_FILE_BYTES = 64 * 2**20
MAX_ROWS_BYTES = 2**20
MAX_ROWS = 1000  # within one log entry
TABLE = "/projects/{project}/tables/{table}"
REPLIES: dict[int | str, dict[str, Any]] = {
    200: json_content([Imported]),
    422: {"description": "The rows have faults, and nothing was imported", **json_content([TableProblem])},
}


class Rows(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    rows: Annotated[list[dict[str, json_rows.Value]], msgspec.Meta(min_length=1, max_length=MAX_ROWS)]


class Confirmation(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    member: Name


class Target(NamedTuple):
    project: Project[Any]
    table: Table[Row]

    @property
    def today(self) -> date:
        return datetime.fromtimestamp(now_ms() / 1000, self.project.zone).date()


def _target(request: Request, project: str, table: str) -> Target:
    collector: Collector = request.app.state.collector
    try:
        # An editor empties the file before it writes it.
        if (collector.folder / CONFIG_FILE).stat().st_size:
            collector.log_config()
    except (TripsealError, OSError) as error:
        raise Unavailable(f"Nothing can be imported until the configuration is sound. {error}") from None
    if (found := collector.config.projects.get(project)) is None:
        detail = "there is no such project; use its name in tripseal.toml"
        raise Declined(404, Problem("unknown_project", detail))
    tables = {each.name: each for each in find_methodology(found.methodology).tables}
    if table not in tables:
        raise Declined(404, Problem("unknown_table", f"the project's tables are {', '.join(tables)}"))
    return Target(found, tables[table])


def _options(
    encoding: str | None = None,
    delimiter: Annotated[str | None, Query(pattern=r'^[^"\r\n]$')] = None,
    decimal: Literal[".", ","] | None = None,
    dates: DateOrder | None = None,
    zone: str | None = None,
    fold: Literal["first", "second"] | None = None,
    sheet: str | None = None,
) -> ReadOptions:
    read = partial(ReadOptions, encoding=encoding, delimiter=delimiter, decimal=decimal, date_order=dates)
    return read(zone=zone, fold=fold, sheet=sheet)


App = Annotated[Grant, requires(Role.APP)]
Into = Annotated[Target, Depends(_target)]


class _Adding:
    def __init__(self, collector: Collector, register: Register) -> None:
        self._collector, self._register = collector, register
        self._turn = threading.RLock()  # a confirmation must not undo a row that arrives beside it

    def rows(
        self,
        caller: Grant,
        into: Target,
        rows: list[dict[str, Any]],
        dry_run: bool,
        precondition: Callable[[Connection], None] = lambda _: None,
    ) -> Imported:
        project, table = into
        limited = caller.role is not Role.OPERATOR
        if limited and not table.registration:
            raise Declined(403, Problem("wrong_role", f"only the operator may add to {table.name}"))
        name = f"{table.name} from {caller.name}.csv"

        def admit(connection: Connection, change: Content) -> None:
            precondition(connection)
            if limited:
                self._register.admit(table, into.today, connection, change)

        with self._turn, scratch_file(name, json_rows.as_csv(table, rows)) as path:
            request = uploads.Request(
                [path], json_rows.OPTIONS, project.name, table.name, again=True, dry_run=dry_run
            )
            run = partial(import_files, self._collector, request, admit=admit)
            try:
                return imported(run, dry_run, json_rows.by_row)
            except WouldRewrite as error:
                raise Declined(409, Problem("would_rewrite", str(error))) from None

    def confirmation(self, caller: Grant, into: Target, member: str) -> Imported:
        project, table = into
        if not (column := table.holds_from):
            raise Declined(404, Problem("not_dated", f"the rows of {table.name} take no confirmation"))
        today = into.today.isoformat()
        with self._turn:
            with self._collector.database.reading() as connection:
                rows = self._register.rows(connection, project.name, table, member.strip())
            if not (begun := [row for row in rows if row[column] <= today]):
                raise Declined(404, Problem("unknown_member", "this member has no row; register them first"))
            current = max(begun, key=lambda row: row[column])

            def unchanged(connection: Connection) -> None:
                if self._register.rows(connection, project.name, table, member.strip()) != rows:
                    raise Unavailable("Another process changed a member's rows during their confirmation.")

            return self.rows(caller, into, [current | {column: today}], False, unchanged)


def table_routes(collector: Collector, register: Register) -> APIRouter:
    router = api_router("tables")
    adding = _Adding(collector, register)

    @router.post(
        f"{TABLE}/files",
        dependencies=[requires(Role.OPERATOR)],
        openapi_extra=request_body(file_content("application/octet-stream")),
        responses=REPLIES,
    )
    async def import_file(
        request: Request,
        into: Into,
        options: Annotated[ReadOptions, Depends(_options)],
        name: Annotated[str | None, Query(description="The file's name, for the log.")] = None,
        device: Annotated[str | None, Query(description="Whose drive log it is.")] = None,
        replace: bool = False,
        again: bool = False,
        dry_run: bool = False,
    ) -> Response:
        """The body is a file that `tripseal import` reads, and the parameters are that command's flags."""
        body = await read_body(request, MAX_FILE_BYTES)

        def run() -> Imported:
            with scratch_file(name or into.table.name, body) as path:
                asked = uploads.Request(
                    [path], options, into.project.name, into.table.name, device, replace, again, dry_run
                )
                return imported(partial(import_files, collector, asked), dry_run)

        return json_reply(await run_in_threadpool(run))

    @router.post(f"{TABLE}/rows", openapi_extra=request_body(json_content([Rows])), responses=REPLIES)
    async def add_rows(request: Request, caller: App, into: Into, dry_run: bool = False) -> Response:
        """Checked and logged as a file's are. An app may only register, and cannot change the past."""
        given = decode(await read_body(request, MAX_ROWS_BYTES), Rows, "list of rows")
        return json_reply(await run_in_threadpool(adding.rows, caller, into, given.rows, dry_run))

    @router.post(
        f"{TABLE}/confirmations", openapi_extra=request_body(json_content([Confirmation])), responses=REPLIES
    )
    async def confirm(request: Request, caller: App, into: Into) -> Response:
        """The member says that their details still hold. Their current row is added again, dated today."""
        given = decode(await read_body(request, MAX_MESSAGE_BYTES), Confirmation, "confirmation")
        return json_reply(await run_in_threadpool(adding.confirmation, caller, into, given.member))

    return router
