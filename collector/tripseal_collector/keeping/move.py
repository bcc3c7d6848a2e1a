"""Moving a collector from its SQLite file to PostgreSQL.

At no moment can both databases acknowledge a report. The file is locked while it is copied, and marked as
moved before the copy is committed. tripseal.toml changes last. A move killed between those steps is finished
by running it again.
"""

from contextlib import closing
from pathlib import Path

from sqlalchemy import Connection

from tripseal_collector.config.database import with_database
from tripseal_collector.config.file import parse_config, read_config_text
from tripseal_collector.home import CONFIG_FILE, database_of, read_key
from tripseal_collector.log.head import head_note
from tripseal_collector.log.replay import Unsound
from tripseal_collector.storage.copying import copy_tables, holds_log, make_tables, unlike_table
from tripseal_collector.storage.database import Database
from tripseal_collector.storage.sqlite import mark_moved
from tripseal_protocol.checkpoint import LogKey
from tripseal_protocol.durable import write_private
from tripseal_protocol.errors import TripsealError
from tripseal_protocol.merkle import Frontier

from .replica import check_leaves


def move_database(folder: Path, url: str) -> str:
    """Returns the signed checkpoint, which both databases then hold."""
    key, config = LogKey.of(read_key(folder)), folder / CONFIG_FILE
    path = _file_in_use(folder)
    if path is None:
        raise TripsealError(
            f"{config} already names a PostgreSQL database. To go to another, `backup`, `restore` into a "
            "new folder, and move that."
        )
    with closing(Database(url)) as target, closing(Database(path, even_if_moved=True)) as source:
        source.migrate()
        make_tables(target)
        marked = False
        try:
            with target.writing() as new, source.writing() as old:
                note = _copy(old, new, key, target.name)
                mark_moved(old, marked := True)
            write_private(config, with_database(read_config_text(config), url).encode())
        except BaseException:
            if marked and _file_in_use(folder):
                with source.writing() as old:
                    mark_moved(old, False)
            raise
    return note


def _file_in_use(folder: Path) -> Path | None:
    location = database_of(folder, parse_config(read_config_text(folder / CONFIG_FILE)).settings)
    if isinstance(location, Path) and not location.is_file():
        raise TripsealError(f"There is no {location} to move. Name the folder with `tripseal -C DIR`.")
    return location if isinstance(location, Path) else None


def _copy(old: Connection, new: Connection, key: LogKey, name: str) -> str:
    if not holds_log(new):
        copy_tables(old, new)
        if table := unlike_table(old, new):
            raise TripsealError(f"Nothing was moved: the copy of {table} differs. Run `tripseal check`.")
    elif unlike_table(old, new):
        same_key = head_note(new).partition("\n")[0] == key.origin
        whose = "this collector's log as of another time" if same_key else "another collector's log"
        raise TripsealError(f"{name} already holds {whose}, and is left as it is. Create an empty database.")
    try:
        check_leaves(new, Frontier(), key)
    except Unsound as error:
        raise TripsealError(f"Nothing was moved. {error} Run `tripseal check`.") from None
    return head_note(new)
