"""An empty database that lasts as long as it is needed."""

import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from sqlalchemy import Connection

from .database import Database


@contextmanager
def scratch_database() -> Iterator[Connection]:
    with (
        tempfile.TemporaryDirectory(prefix="tripseal-") as folder,
        closing(Database(Path(folder) / "scratch.db")) as database,
    ):
        database.migrate()
        with database.writing() as connection:
            yield connection
            connection.rollback()  # quicker than writing out what is about to be deleted
