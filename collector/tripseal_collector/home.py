"""A collector's folder: its configuration, key and database."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Self

from tripseal_protocol.checkpoint import LogKey
from tripseal_protocol.errors import Refused, TripsealError
from tripseal_protocol.keys import SigningKey

from .config.file import Config, parse_config, read_config_text
from .log.append import append_content
from .log.head import head_note
from .log.ledger import Ledger
from .storage.database import Database
from .work.cache import Cache
from .work.workshop import Workshop

CONFIG_FILE = "tripseal.toml"
KEY_FILE = "collector.key"
DATABASE_FILE = "collector.db"
CACHE_FILE = "cache.db"


class Collector:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        for name in (CONFIG_FILE, KEY_FILE, DATABASE_FILE):
            if not (folder / name).is_file():
                raise TripsealError(
                    f"{folder} is not a collector's folder: it has no {name}. "
                    "Name the folder with `tripseal -C DIR`, or make one with `tripseal init DIR`."
                )
        try:
            self.key = SigningKey.from_pem((folder / KEY_FILE).read_bytes())
        except Refused:
            raise TripsealError(f"{folder / KEY_FILE} is damaged. Put back a copy from a backup.") from None
        self.log_key = LogKey.of(self.key)
        self.config = self._read_config()
        self.database = Database(folder / DATABASE_FILE, self.key)
        try:
            self.database.migrate()
            self._check_key()
        except BaseException:
            self.database.close()
            raise
        self.cache = Cache(folder / CACHE_FILE)
        self.workshop = Workshop(self.cache)

    @contextmanager
    def ledger(self) -> Iterator[Ledger]:
        """The log as it stands now, to compute from."""
        with self.database.reading() as connection:
            yield Ledger(connection, workshop=self.workshop)

    def _check_key(self) -> None:
        with self.database.reading() as connection:
            origin = head_note(connection).partition("\n")[0]
        if origin and origin != self.log_key.origin:
            raise TripsealError(
                f"{self.folder / KEY_FILE} is not the key of this log, which is {origin[:40]}. Agents have "
                "pinned that one, so no other will do. Put back a copy from a backup."
            )

    def log_config(self) -> None:
        """Bring the log up to date with tripseal.toml, so that every figure's settings are on record."""
        self.config = self._read_config()
        with self.database.reading() as connection:
            if self._is_logged(Ledger(connection)):
                return
        with self.database.writing() as connection:
            if not self._is_logged(Ledger(connection)):
                append_content(connection, self.config.logged)

    def _is_logged(self, ledger: Ledger) -> bool:
        # As lists, since the projects' order matters.
        return list(ledger.configuration.projects.items()) == list(self.config.logged.projects.items())

    def _read_config(self) -> Config:
        return parse_config(read_config_text(self.folder / CONFIG_FILE))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.database.close()
