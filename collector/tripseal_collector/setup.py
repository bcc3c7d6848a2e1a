"""Making a collector's folder, and adding projects to it."""

from collections.abc import Iterable
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from tripseal_calc.framework.project import Project
from tripseal_protocol.durable import write_private
from tripseal_protocol.errors import TripsealError
from tripseal_protocol.keys import SigningKey

from .config.file import Config, parse_config, read_config_text
from .config.projects import find_methodology
from .config.template import collector_template, project_template
from .home import CONFIG_FILE, DATABASE_FILE, KEY_FILE, Collector, database_of
from .log.append import append_content
from .log.head import start_head
from .storage.copying import holds_log, make_tables
from .storage.database import Database
from .tables.templates import template

TABLES_FOLDER = "tables"


def create_collector(
    folder: Path, config_file: Path | None = None, methodologies: Iterable[str] = ()
) -> None:
    """With neither a file nor a methodology, a tripseal.toml already in the folder is used."""
    if any((folder / name).exists() for name in (KEY_FILE, DATABASE_FILE)):
        raise TripsealError(
            f"{folder} already holds a collector, and is left as it is. Choose another folder."
        )
    existing = read_config_text(folder / CONFIG_FILE) if (folder / CONFIG_FILE).exists() else None
    sections = "".join(_section(name, name) for name in dict.fromkeys(methodologies))
    if config_file:
        text = read_config_text(config_file)
    else:
        text = existing if existing and not sections else collector_template() + sections
    if existing not in (None, text):
        raise TripsealError(
            f"{folder / CONFIG_FILE} exists. Move it away, or use it: `tripseal init {folder}`."
        )
    config = parse_config(text)
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    try:
        write_private(folder / CONFIG_FILE, text.encode())
        write_private(folder / KEY_FILE, (key := SigningKey.generate()).to_pem())
        _start_log(folder, config, key)
    except BaseException:
        for name in (KEY_FILE, DATABASE_FILE) if existing else (KEY_FILE, DATABASE_FILE, CONFIG_FILE):
            (folder / name).unlink(missing_ok=True)
        raise


def _start_log(folder: Path, config: Config, key: SigningKey) -> None:
    """The commit comes last, so a failure leaves no log whose key is gone."""
    with closing(Database(database_of(folder, config.settings), key)) as database:
        if database.path:
            write_private(database.path, b"")
        make_tables(database)
        with database.writing() as connection:
            if holds_log(connection):
                raise TripsealError(
                    f"{database.name} already holds another collector's log, and is left as it is. Create an "
                    f"empty database. To serve that log from here too, copy its {CONFIG_FILE} and {KEY_FILE}."
                )
            start_head(connection, key)
            if config.projects:
                append_content(connection, config.logged)
            for project in config.projects.values():
                write_templates(folder, project)


def add_project(collector: Collector, name: str, methodology: str) -> None:
    if name in collector.config.projects:
        raise TripsealError(f"There is already a project {name!r}. Choose another name.")
    path = collector.folder / CONFIG_FILE
    text = read_config_text(path).rstrip("\n") + "\n" + _section(name, methodology)
    project = parse_config(text).projects[name]
    write_private(path, text.encode())
    write_templates(collector.folder, project)
    collector.log_config()


def _section(name: str, methodology: str) -> str:
    return project_template(name, find_methodology(methodology), datetime.now(UTC).date())


def write_templates(folder: Path, project: Project[Any]) -> None:
    own = folder / TABLES_FOLDER / project.name
    own.mkdir(parents=True, exist_ok=True)
    for table in find_methodology(project.methodology).tables:
        path = own / f"{table.name}.csv"
        if not path.exists():
            path.write_text(template(table), encoding="utf-8")
