"""Making a backup and restoring one. A backup is kept only once it has passed what a restore will ask."""

import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from datetime import date
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import inspect

from tripseal_collector.config.database import with_database
from tripseal_collector.config.file import parse_config, read_config_text
from tripseal_collector.home import CONFIG_FILE, DATABASE_FILE, Collector
from tripseal_collector.setup import write_templates
from tripseal_collector.storage.copying import copy_tables
from tripseal_collector.storage.database import Database
from tripseal_collector.storage.schema import metadata
from tripseal_collector.times import now_ms
from tripseal_protocol.checkpoint import LogKey
from tripseal_protocol.durable import sync_folder
from tripseal_protocol.errors import TripsealError

from .archive import FILES, BadBackup, pack, unpack
from .check import check
from .replica import catch_up, empty_replica
from .sqlite_file import SIDE_FILES, fault_in, snapshot

KEEP_YEARS = 2
_OWN_FILES = (*FILES, *(DATABASE_FILE + ending for ending in SIDE_FILES))


class Restored(NamedTuple):
    made_ms: int
    log_size: int
    key: LogKey


def keep_until(crediting_end: date) -> date:
    year = min(crediting_end.year + KEEP_YEARS, date.max.year)
    leap_day = (crediting_end.month, crediting_end.day) == (2, 29)
    return date(year, 3, 1) if leap_day else crediting_end.replace(year=year)


def back_up(collector: Collector, path: Path) -> int:
    """Returns the size of the log that it holds. A file already at `path` stays until the new one is good."""
    path = path.resolve()
    if not path.parent.is_dir():
        raise TripsealError(f"Cannot write {path}: there is no folder {path.parent}. Make it first.")
    ours = path in {(collector.folder / name).resolve() for name in _OWN_FILES}
    if ours or (path.exists() and not path.is_file()):
        raise TripsealError(f"A backup cannot take the place of {path}. Name a file of its own.")
    with _staging(path.parent) as staging:
        written, made_ms = staging / "backup", now_ms()
        copies = _portable(collector, staging)
        written.touch(mode=0o600)
        with written.open("wb") as file:
            pack(file, {name: collector.folder / name for name in FILES} | copies, made_ms)
        for copy in copies.values():
            copy.unlink()
        try:
            unpack(written, staging)
            with _opened(staging) as read, empty_replica(staging) as replica, read.database.reading() as log:
                size = catch_up(replica, log, collector.log_key)
        except TripsealError as error:
            raise TripsealError(
                f"No backup was written, since it could not have been restored. {error} "
                "Keep your earlier backups, and run `tripseal check`."
            ) from None
        written.replace(path)
    sync_folder(path.parent)
    return size


def _portable(collector: Collector, staging: Path) -> dict[str, Path]:
    """The database as one file, and a configuration that names no other."""
    copy, config = staging / DATABASE_FILE, staging / CONFIG_FILE
    if collector.database.path:
        snapshot(collector.database.path, copy)
        return {DATABASE_FILE: copy}
    with closing(Database(copy)) as file:
        file.migrate()
        with collector.database.reading() as source, file.writing() as target:
            copy_tables(source, target)
    text = with_database(read_config_text(collector.folder / CONFIG_FILE), None)
    config.write_text(text, encoding="utf-8")
    return {DATABASE_FILE: copy, CONFIG_FILE: config}


def restore(path: Path, folder: Path) -> Restored:
    """The derived tables are made again, so nothing in them is taken on trust."""
    if not path.is_file():
        raise TripsealError(f"There is no file {path}. Name one that `tripseal backup` wrote.")
    _check_vacant(folder)
    new = not folder.exists()
    folder.mkdir(mode=0o700, exist_ok=True)
    try:
        with _staging(folder) as staging:
            try:
                label = unpack(path, staging)
                with _opened(staging) as collector:
                    size = check(collector, rebuild=True).log_size
            except TripsealError as error:
                cause = str(error).replace(f"{staging}/", "")
                raise TripsealError(
                    f"Nothing was restored from {path}. {cause} Try another backup."
                ) from None
            _check_vacant(folder)
            for name in FILES:
                (staging / name).replace(folder / name)
    except BaseException:
        if new:
            with suppress(OSError):
                folder.rmdir()
        raise
    sync_folder(folder)
    for project in collector.config.projects.values():
        write_templates(folder, project)
    return Restored(label.made_ms, size, collector.log_key)


def _check_vacant(folder: Path) -> None:
    if found := [name for name in _OWN_FILES if (folder / name).exists()]:
        raise TripsealError(
            f"{folder} already holds a collector's {found[0]}, and is left as it is. Choose another folder, "
            "or stop that collector and move its folder away."
        )


@contextmanager
def _staging(parent: Path) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(dir=parent.absolute(), prefix=".tripseal-") as folder:
        yield Path(folder)


@contextmanager
def _opened(folder: Path) -> Iterator[Collector]:
    if fault := fault_in(folder / DATABASE_FILE):
        raise BadBackup(f"Its database is damaged: {fault}.")
    if parse_config(read_config_text(folder / CONFIG_FILE)).settings.database:
        raise BadBackup(f"Its {CONFIG_FILE} names a database other than the one that it holds.")
    with Collector(folder) as collector:
        with collector.database.reading() as connection:
            found = {
                table: {c["name"] for c in columns}
                for (_, table), columns in inspect(connection).get_multi_columns().items()
            }
        if any(found.get(name) != set(table.c.keys()) for name, table in metadata.tables.items()):
            raise BadBackup("Its database's tables are not a collector's.")
        yield collector
