"""Which project and table each file is for."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import msgspec

from tripseal_calc.framework.common_tables import TRACKS
from tripseal_calc.framework.project import Project
from tripseal_calc.framework.tables import Row, Table
from tripseal_calc.track.fuel import Engine
from tripseal_collector.config.projects import Projects, find_methodology, find_project
from tripseal_collector.drivelogs import is_drive_log
from tripseal_collector.drivelogs.dating import NAMED_START
from tripseal_collector.log.contents import Source
from tripseal_collector.spelling import suggestion
from tripseal_collector.tables.names import table_name
from tripseal_collector.tables.options import ReadOptions
from tripseal_collector.tables.text import file_size
from tripseal_protocol.codec import digest
from tripseal_protocol.errors import TripsealError


@dataclass(frozen=True)
class Request:
    paths: Sequence[Path]
    options: ReadOptions
    project: str | None = None
    table: str | None = None
    device: str | None = None  # whose drive logs these are
    replace: bool = False  # withdraw the rows that the files lack
    again: bool = False  # read even a file that has been imported before
    dry_run: bool = False
    engine: Engine = field(default_factory=Engine)  # of the drive logs, over what they say themselves
    start: str | None = None  # of a drive log that holds no date


@dataclass(frozen=True)
class Upload:
    path: Path
    project: Project[Any]
    table: Table[Row]
    source: Source
    is_drive_log: bool


def identify(projects: Projects, request: Request) -> list[Upload]:
    if not projects:
        raise TripsealError("There is no project to import into. Add one with `tripseal add-project`.")
    paths = list(dict.fromkeys(request.paths))
    for path in paths:
        file_size(path)
    may_be_logs = paths if request.table in (None, TRACKS.name) else []
    logs = {path for path in may_be_logs if is_drive_log(path, request.options)}
    if not logs and (request.start or request.engine != Engine()):
        raise TripsealError("--start, --fuel and --displacement-l are for drive logs, and no file is one.")
    if request.start and len(logs) > 1:
        raise TripsealError("--start dates one drive log. Import each on its own.")
    names = {path: TRACKS.name if path in logs else request.table or table_name(path) for path in paths}
    uploads = []
    for path, name in names.items():
        project = _project(projects, request.project, path, name, set(names.values()))
        tables = _tables(project)
        if name not in tables:
            raise TripsealError(
                f"{path.name}: project {project.name} has no table {name!r}. {suggestion(name, tables)} "
                "Name the file after its table, or give --table."
            )
        source = _source(path, project, request, path in logs)
        uploads.append(Upload(path, project, tables[name], source, path in logs))
    return uploads


def _tables(project: Project[Any]) -> dict[str, Table[Row]]:
    return {table.name: table for table in find_methodology(project.methodology).tables}


def _project(projects: Projects, chosen: str | None, path: Path, name: str, names: set[str]) -> Project[Any]:
    if chosen:
        return find_project(projects, chosen)
    having = [project for project in projects.values() if name in _tables(project)]
    for candidates in (
        list(projects.values()),
        having,
        [project for project in having if project.name == path.resolve().parent.name],
        [project for project in having if names <= _tables(project).keys()],
    ):
        if len(candidates) == 1:
            return candidates[0]
    if not having:
        known = {table for project in projects.values() for table in _tables(project)}
        raise TripsealError(
            f"{path.name}: no project has a table {name!r}. {suggestion(name, known)} Give --table."
        )
    choices = ", ".join(project.name for project in having)
    raise TripsealError(
        f"{path.name}: several projects have a table {name}. Give --project, one of: {choices}."
    )


def _source(path: Path, project: Project[Any], request: Request, is_log: bool) -> Source:
    with path.open("rb") as file:
        sha256 = hashlib.file_digest(file, "sha256").hexdigest()
    stated = {name: value for name, value in msgspec.structs.asdict(request.options).items() if value}
    name = path.name.encode(errors="replace").decode()
    # A drive log's name may give its device and its date.
    of_log = [request.device or name, NAMED_START.findall(name), request.start, request.engine]
    how = [sha256, project.zone.key, of_log if is_log else None, stated]
    return Source(name, sha256, digest(msgspec.json.encode(how, order="sorted")))
