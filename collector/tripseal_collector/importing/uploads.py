"""Which project and table each file is for."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from pathlib import Path
from typing import Any

import msgspec

from tripseal_calc.framework.common_tables import TRACKS
from tripseal_calc.framework.project import Project
from tripseal_calc.framework.tables import Row, Table
from tripseal_calc.roads.tables import LINKS
from tripseal_calc.track.fuel import Engine
from tripseal_collector.config.projects import Projects, find_methodology, find_project
from tripseal_collector.drivelogs import is_drive_log
from tripseal_collector.drivelogs.dating import NAMED_START
from tripseal_collector.log.contents import Source
from tripseal_collector.maps.feed import folder_sha256, is_feed
from tripseal_collector.maps.gtfs import FEED_TABLES
from tripseal_collector.maps.osm import osm_format
from tripseal_collector.maps.routes import Choice
from tripseal_collector.maps.streets import is_geojson
from tripseal_collector.spelling import suggestion
from tripseal_collector.tables.names import table_name
from tripseal_collector.tables.options import ReadOptions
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
    routes: Choice = field(default_factory=Choice)  # of the feeds


class Kind(Enum):
    TABLE = auto()
    DRIVE_LOG = auto()
    MAP = auto()
    STREETS = auto()
    FEED = auto()


TABLES_OF = {Kind.DRIVE_LOG: (TRACKS.name,), Kind.MAP: (LINKS.name,), Kind.FEED: FEED_TABLES}


@dataclass(frozen=True)
class Upload:
    path: Path
    project: Project[Any]
    table: Table[Row]
    source: Source
    kind: Kind


def identify(projects: Projects, request: Request) -> list[Upload]:
    if not projects:
        raise TripsealError("There is no project to import into. Add one with `tripseal add-project`.")
    kinds = {path: _kind(path, request) for path in dict.fromkeys(request.paths)}
    _check_flags(list(kinds.values()), request)
    names = {path: _table_names(path, kind, request.table) for path, kind in kinds.items()}
    every_name = {name for own in names.values() for name in own}
    uploads = []
    for path, own in names.items():
        project = _project(projects, request.project, path, own[0], every_name)
        tables = _tables(project)
        if own[0] not in tables:
            remedy = "Name the file after its table, or give --table."
            raise TripsealError(
                f"{path.name}: project {project.name} has no table {own[0]!r}. "
                + (
                    f"{suggestion(own[0], tables)} {remedy}"
                    if kinds[path] is Kind.TABLE
                    else "Give --project."
                )
            )
        source = _source(path, project, request, kinds[path])
        uploads += [
            Upload(path, project, tables[name], source, kinds[path]) for name in own if name in tables
        ]
    return uploads


def _kind(path: Path, request: Request) -> Kind:
    if is_feed(path):
        return Kind.FEED
    if osm_format(path):
        return Kind.MAP
    if request.table in (None, TRACKS.name) and is_drive_log(path, request.options):
        return Kind.DRIVE_LOG
    for_links = (request.table or table_name(path)) == LINKS.name
    return Kind.STREETS if for_links and is_geojson(path) else Kind.TABLE


def _check_flags(kinds: list[Kind], request: Request) -> None:
    logs = kinds.count(Kind.DRIVE_LOG)
    if not logs and (request.start or request.engine != Engine()):
        raise TripsealError("--start, --fuel and --displacement-l are for drive logs, and no file is one.")
    if request.start and logs > 1:
        raise TripsealError("--start dates one drive log. Import each on its own.")
    if any(request.routes) and Kind.FEED not in kinds:
        raise TripsealError("--route and --route-type are for GTFS feeds, and no file is one.")


def _table_names(path: Path, kind: Kind, chosen: str | None) -> tuple[str, ...]:
    own = TABLES_OF.get(kind)
    if own and chosen and chosen not in own:
        raise TripsealError(f"{path.name} holds {' and '.join(own)}, not {chosen}. Leave out --table.")
    return (chosen,) if chosen else own or (table_name(path),)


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


def _source(path: Path, project: Project[Any], request: Request, kind: Kind) -> Source:
    sha256 = folder_sha256(path) if path.is_dir() else _file_sha256(path)
    stated = {name: value for name, value in msgspec.structs.asdict(request.options).items() if value}
    name = (path.name or path.resolve().name).encode(errors="replace").decode()
    # A drive log's name may give its device and its date.
    of_log = [request.device or name, NAMED_START.findall(name), request.start, request.engine]
    how = [sha256, project.zone.key, {Kind.DRIVE_LOG: of_log, Kind.FEED: request.routes}.get(kind), stated]
    return Source(name, sha256, digest(msgspec.json.encode(how, order="sorted")))


def _file_sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
