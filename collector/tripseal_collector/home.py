"""A collector's folder: its configuration, key and database."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Self

from tripseal_protocol.checkpoint import LogKey
from tripseal_protocol.errors import Refused, TripsealError
from tripseal_protocol.keys import SigningKey

from .config.file import Config, Settings, parse_config, read_config_text
from .log.append import append_content
from .log.head import head_note
from .log.ledger import Ledger
from .storage.copying import holds_log
from .storage.database import Database, Unavailable
from .work.cache import Cache
from .work.workshop import Workshop

logger = logging.getLogger(__name__)

CONFIG_FILE = "tripseal.toml"
KEY_FILE = "collector.key"
DATABASE_FILE = "collector.db"
CACHE_FILE = "cache.db"


def database_of(folder: Path, settings: Settings) -> Path | str:
    return settings.database or folder / DATABASE_FILE


def read_key(folder: Path) -> SigningKey:
    for name in (CONFIG_FILE, KEY_FILE):
        _require(folder / name)
    try:
        return SigningKey.from_pem((folder / KEY_FILE).read_bytes())
    except Refused:
        raise TripsealError(f"{folder / KEY_FILE} is damaged. Put back a copy from a backup.") from None


def _require(path: Path) -> None:
    if not path.is_file():
        raise TripsealError(
            f"{path.parent} is not a collector's folder: it has no {path.name}. "
            "Name the folder with `tripseal -C DIR`, or make one with `tripseal init DIR`."
        )


class Collector:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.key = read_key(folder)
        self.log_key = LogKey.of(self.key)
        self.config = self._read_config()
        self.config_fault: str | None = None  # why tripseal.toml is not in force, if it is not
        self._config_seen: str | None = None
        self._noticing = threading.Lock()
        self.database = Database(database_of(folder, self.config.settings), self.key)
        try:
            self._check_database()
            self.database.migrate()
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

    def _check_database(self) -> None:
        """Before anything is written to it, since it may be somebody else's."""
        if path := self.database.path:
            _require(path)
        with self.database.reading() as connection:
            origin = head_note(connection).partition("\n")[0] if holds_log(connection) else None
        if origin is None and not path:
            raise TripsealError(
                f"{self.database.name} holds no collector's log. Check `database` in {CONFIG_FILE}. To move "
                "this collector there, remove that line and run `tripseal move-database URL`."
            )
        if origin and origin != self.log_key.origin:
            other = "" if path else f" Or {self.database.name} is another collector's: check {CONFIG_FILE}."
            raise TripsealError(
                f"{self.folder / KEY_FILE} is not the key of this log, which is {origin[:40]}. Agents have "
                f"pinned that one, so no other will do. Put back a copy from a backup.{other}"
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

    def notice_edits(self) -> None:
        """For a server, which a half-edited tripseal.toml must not stop: the last sound one stands."""
        with self._noticing:
            text = None
            try:
                text = read_config_text(self.folder / CONFIG_FILE)
                # An editor empties the file before it writes it.
                if text and text != self._config_seen:
                    self.log_config()
                    self.config_fault = None
            except Unavailable:
                raise
            except (TripsealError, OSError) as error:
                if str(error) != self.config_fault:
                    logger.warning("Keeping to the last sound configuration. %s", error)
                self.config_fault = str(error)
            self._config_seen = text

    def current_settings(self) -> Settings:
        self.notice_edits()
        return self.config.settings

    def _is_logged(self, ledger: Ledger) -> bool:
        # As lists, since the projects' order matters.
        return list(ledger.configuration.projects.items()) == list(self.config.logged.projects.items())

    def _read_config(self) -> Config:
        return parse_config(read_config_text(self.folder / CONFIG_FILE))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.database.close()
