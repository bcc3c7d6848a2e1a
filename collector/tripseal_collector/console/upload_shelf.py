"""Where uploaded files wait between their preview and their import: privately, and not for long."""

import secrets
import shutil
import threading
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import BinaryIO, NamedTuple

from tripseal_protocol.errors import TripsealError

MAX_UPLOAD_BYTES = 64 * 2**20
MAX_WAITING = 8
KEPT_S = 30 * 60
MAX_NAME_BYTES = 200


class _Waiting(NamedTuple):
    owner: str
    paths: list[Path]
    folder: TemporaryDirectory[str]  # which only this user can enter, and which goes when the server stops
    expiry: threading.Timer


class Shelf:
    def __init__(self) -> None:
        self._waiting: dict[str, _Waiting] = {}
        self._lock = threading.RLock()

    def put(self, owner: str, files: Sequence[tuple[str, BinaryIO]]) -> str:
        """Returns a ticket. A full shelf drops its oldest upload."""
        ticket = secrets.token_hex(16)
        try:
            folder = TemporaryDirectory(prefix="tripseal-upload-")
            paths = _saved(folder, files)
        except OSError as error:
            raise TripsealError(
                f"Cannot keep the upload: {error.strerror}. Make room, or set TMPDIR."
            ) from None
        expiry = threading.Timer(KEPT_S, self.discard, [ticket])
        expiry.daemon = True
        with self._lock:
            self._waiting[ticket] = _Waiting(owner, paths, folder, expiry)
            expiry.start()
            if len(self._waiting) > MAX_WAITING:
                self.discard(next(iter(self._waiting)))
        return ticket

    def paths(self, owner: str, ticket: str) -> list[Path] | None:
        waiting = self._waiting.get(ticket)
        return waiting.paths if waiting and waiting.owner == owner else None

    def discard(self, ticket: str) -> None:
        with self._lock:
            if waiting := self._waiting.pop(ticket, None):
                waiting.expiry.cancel()
                waiting.folder.cleanup()


def _saved(folder: TemporaryDirectory[str], files: Sequence[tuple[str, BinaryIO]]) -> list[Path]:
    """Each under its own name, which says what table it is, in a folder to itself."""
    paths = []
    try:
        for number, (name, content) in enumerate(files):
            path = Path(folder.name, f"file {number}", _safe_name(name))
            path.parent.mkdir()
            with path.open("xb") as file:
                shutil.copyfileobj(content, file)
            paths.append(path)
    except OSError:
        folder.cleanup()
        raise
    return paths


def _safe_name(given: str) -> str:
    name = "".join(filter(str.isprintable, given.replace("\\", "/").rpartition("/")[2]))
    name = name.encode()[-MAX_NAME_BYTES:].decode(errors="ignore")
    return name if name.strip(". ") else "upload"
