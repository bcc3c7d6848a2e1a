"""Reports and bundles as downloads. Each is written whole before its first byte is sent."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from typing import BinaryIO, Literal
from urllib.parse import quote

from anyio import CapacityLimiter, to_thread
from fastapi import Response
from fastapi.responses import StreamingResponse

from tripseal_collector.audit.bundle import write_bundle
from tripseal_collector.reports.assess import assess_year
from tripseal_collector.reports.dossier import monitor_year
from tripseal_collector.reports.formats import NEED_DOSSIER, WRITERS
from tripseal_collector.storage.database import Unavailable
from tripseal_protocol.errors import TripsealError

from .reports import Reports

MOST_PENDING = 8
CHUNK_BYTES = 2**18

Form = Literal["html", "xlsx", "csv", "json", "text"]
MEDIA_TYPES: dict[Form, str] = {
    "html": "text/html",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "csv": "text/csv",
    "json": "application/json",
    "text": "text/plain",
}


class TooManyDownloads(TripsealError):
    def __init__(self) -> None:
        super().__init__("Too many downloads are being prepared. Try again in a minute.")


class Downloads:
    def __init__(self, reports: Reports) -> None:
        self._reports, self._collector = reports, reports.collector
        # A thread of its own, so a queue of downloads takes none from agents.
        self._turn = CapacityLimiter(1)
        self._pending = 0

    async def report(self, project: str, year: int, form: Form) -> Response:
        name = f"{project}-{year}.{'txt' if form == 'text' else form}"
        return await self._reply(partial(self._write_report, project, year, form), name, MEDIA_TYPES[form])

    async def bundle(self, project: str, year: int) -> Response:
        write = partial(self._write_bundle, project, year)
        return await self._reply(write, f"{project}-{year}-bundle.zip", "application/zip")

    def _write_report(self, project: str, year: int, form: Form, file: BinaryIO) -> None:
        self._reports.project(project)
        with self._collector.ledger() as ledger:
            if form in NEED_DOSSIER:
                report = monitor_year(ledger, project, year, self._collector.log_key)
            else:
                report = assess_year(ledger, project, year)
        WRITERS[form](report, file)

    def _write_bundle(self, project: str, year: int, file: BinaryIO) -> None:
        self._reports.project(project)
        with self._collector.ledger() as ledger:
            write_bundle(file, self._collector.key, ledger, project, year)

    async def _reply(self, write: Callable[[BinaryIO], None], name: str, media_type: str) -> Response:
        if self._pending >= MOST_PENDING:
            raise TooManyDownloads
        self._pending += 1
        try:
            file, size = await to_thread.run_sync(self._written, write, limiter=self._turn)
        finally:
            self._pending -= 1
        plain = name.encode("ascii", "replace").decode().replace("?", "_")
        headers = {
            "Content-Disposition": f"attachment; filename=\"{plain}\"; filename*=UTF-8''{quote(name)}",
            "Content-Length": str(size),
            "Cache-Control": "no-store",
        }
        return StreamingResponse(_chunks(file), media_type=media_type, headers=headers)

    def _written(self, write: Callable[[BinaryIO], None]) -> tuple[BinaryIO, int]:
        """The file has no name and only its owner may read it. /tmp may be small, so it lies by the log."""
        try:
            with ExitStack() as stack:
                file = stack.enter_context(tempfile.TemporaryFile(dir=self._collector.folder))
                write(file)
                size = file.tell()
                file.seek(0)
                stack.pop_all()
        except OSError as error:
            raise Unavailable(
                f"Cannot write the download in the collector's folder: {error.strerror}. Make room there."
            ) from None
        return file, size


def _chunks(file: BinaryIO) -> Iterator[bytes]:
    with file:
        yield from iter(partial(file.read, CHUNK_BYTES), b"")
