"""Carries chunks to the store in order, and holds them while the disk is full."""

import logging
from collections import deque
from collections.abc import Callable

import msgspec

from tripseal_protocol.recording import Outage, Recording

from ..store import DiskFull, Store, StoreError
from .parts import Save, SaveRunUp, Seal
from .waiting import Keep

log = logging.getLogger(__name__)

MAX_HELD_CHUNKS = 800  # two hours of driving
KEPT_NOTE = "handed_in"

Command = Save | SaveRunUp | Seal | Keep


class Writer:
    def __init__(self, store: Store, on_sealed: Callable[[], None]) -> None:
        self.problem: str | None = None  # disk_full or disk_error
        self._store = store
        self._on_sealed = on_sealed
        self._held: deque[Command] = deque()
        self._lost_from_ms: int | None = None

    def write(self, command: Command) -> None:
        if isinstance(command, Keep):
            self._held = deque([*(each for each in self._held if not isinstance(each, Keep)), command])
        elif isinstance(command, Seal):
            self._lost_from_ms = None
            if not (self._held and isinstance(self._held[-1], Seal)):
                self._held.append(command)
        elif isinstance(command, SaveRunUp):
            if command.replaces:
                self._held = deque(each for each in self._held if not isinstance(each, SaveRunUp))
            if command.replaces or len(self._held) < MAX_HELD_CHUNKS:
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

    def _carry_out(self, command: Command) -> None:
        if isinstance(command, Seal):
            if seq := self._store.seal(command.ended):
                log.info("Sealed report %d (%s)", seq, command.ended)
                self._on_sealed()
        elif isinstance(command, Keep):
            self._store.notes.put(KEPT_NOTE, command)
        elif isinstance(command, SaveRunUp):
            self._store.save_run_up(command.chunk, command.clock, replaces=command.replaces)
        else:
            chunk, clock, part, replaces, tail = command
            self._store.save_open(chunk, clock, part, replaces=replaces, tail=tail)
