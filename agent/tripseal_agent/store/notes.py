"""Small facts that one process leaves for another, such as `run` for `status`."""

import time
from typing import TypeVar

import msgspec

from .database import SharedDatabase

T = TypeVar("T")
_REFRESH_S = 600


class Notes:
    def __init__(self, database: SharedDatabase) -> None:
        self._database = database
        self._written: dict[str, tuple[object, float]] = {}

    def put(self, name: str, value: object) -> None:
        row = [name, msgspec.json.encode(value)]
        self._database.write(lambda db: db.execute("INSERT OR REPLACE INTO notes VALUES (?, ?)", row))

    def put_seldom(self, name: str, value: object, gist: object) -> None:
        """Spare the card: write only when `gist` has changed, or the note is ten minutes old."""
        last = self._written.get(name)
        if last is None or last[0] != gist or time.monotonic() - last[1] >= _REFRESH_S:
            self.put(name, value)
            self._written[name] = gist, time.monotonic()

    def get(self, name: str, kind: type[T]) -> T | None:
        query = "SELECT CAST(value AS BLOB) FROM notes WHERE name = ?"
        row = self._database.read(lambda db: db.execute(query, [name]).fetchone())
        try:
            return msgspec.json.decode(row[0], type=kind) if row else None
        except (msgspec.DecodeError, UnicodeError):
            return None
