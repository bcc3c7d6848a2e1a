"""Carries chunks to the store in order, and holds them while the disk is full."""

import logging
import zlib
from collections import deque
from collections.abc import Callable

import msgspec
from sqlite_utils import Database

from tripseal_protocol.recording import Outage, Recording

from ..store import DiskFull, Store, StoreError
from ..store.joining import Chunk, without_invalid_names
from .parts import Save, Seal

log = logging.getLogger(__name__)

MAX_HELD_CHUNKS = 1_200  # two hours of driving


class RecordingStore(Store):
    def replace_open(self, chunk: Chunk) -> None:
        """Put this in place of the whole open trip, all or nothing."""
        valid = msgspec.structs.replace(chunk, recording=without_invalid_names(chunk.recording))
        row = [zlib.compress(msgspec.json.encode(valid))]

        def replace(db: Database) -> None:
            db.execute("DELETE FROM open_chunks")
            db.execute("INSERT INTO open_chunks (chunk) VALUES (?)", row)

        self._database.write(replace)


class Writer:
    def __init__(self, store: RecordingStore, on_sealed: Callable[[], None]) -> None:
        self.problem: str | None = None  # disk_full or disk_error
        self._store = store
        self._on_sealed = on_sealed
        self._held: deque[Save | Seal] = deque()
        self._lost_from_ms: int | None = None

    def write(self, command: Save | Seal) -> None:
        if isinstance(command, Seal):
            self._lost_from_ms = None
            if not (self._held and isinstance(self._held[-1], Seal)):
                self._held.append(command)
        elif len(self._held) < MAX_HELD_CHUNKS:
            self._held.append(self._noting_loss(command))
        else:
            self._lose(command.chunk)
        if self.problem is None:
            self.flush()

    def flush(self) -> None:
        """Call now and then, to try again after a failure."""
        try:
            while self._held:
                self._carry_out(self._held[0])
                self._held.popleft()
        except StoreError as error:
            if self.problem is None:
                log.error("%s. Holding samples in memory, and trying again", error)
            self.problem = "disk_full" if isinstance(error, DiskFull) else "disk_error"
        else:
            if self.problem:
                log.info("The disk can be written again")
            self.problem = None

    def _lose(self, chunk: Recording) -> None:
        """Noted in the last chunk held, since the trip may end before there is room for another."""
        if self._lost_from_ms is None:
            log.error("Memory for unsaved samples is used up. Samples are lost until the disk can be written")
            self._lost_from_ms = chunk.start_ms
        lost = Outage("disk", self._lost_from_ms, max(self._lost_from_ms, chunk.end_ms))
        for index in range(len(self._held) - 1, -1, -1):
            if isinstance(save := self._held[index], Save):
                others = [
                    gap for gap in save.chunk.outages if (gap.part, gap.from_ms) != ("disk", lost.from_ms)
                ]
                noted = msgspec.structs.replace(save.chunk, outages=(*others, lost))
                self._held[index] = save._replace(chunk=noted)
                return

    def _noting_loss(self, save: Save) -> Save:
        from_ms, self._lost_from_ms = self._lost_from_ms, None
        if from_ms is None or save.replaces:
            return save
        outages = (*save.chunk.outages, Outage("disk", from_ms, save.chunk.start_ms))
        return save._replace(chunk=msgspec.structs.replace(save.chunk, outages=outages))

    def _carry_out(self, command: Save | Seal) -> None:
        if isinstance(command, Seal):
            if seq := self._store.seal(command.ended):
                log.info("Sealed report %d (%s)", seq, command.ended)
                self._on_sealed()
        elif command.replaces:
            self._store.replace_open(Chunk(command.chunk, command.clock, command.part))
        else:
            self._store.save_open(command.chunk, command.clock, command.part)
