"""The open trip, and its sealing into signed reports."""

import logging
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Self

import msgspec
from sqlite_utils import Database

from tripseal_protocol.batch import pack, unpack
from tripseal_protocol.codec import decode, digest
from tripseal_protocol.errors import Refused
from tripseal_protocol.keys import SigningKey
from tripseal_protocol.messages import Health
from tripseal_protocol.recording import Recording
from tripseal_protocol.report import Clock, Report, decode_report, sign_report

from ..identity import SOFTWARE, current_enrolment, load_key
from .chain import Head, head_of, secure_head
from .database import SharedDatabase
from .errors import StoreError, disk_full
from .joining import Chunk, Piece, join, without_invalid_names
from .notes import Notes
from .queue import Queue
from .reserve import DELIVERY_BYTES, Reserve

log = logging.getLogger(__name__)


class Store:
    """Safe to share between threads. Only the holder of `run_lock` may save or seal the open trip."""

    def __init__(self, home: Path) -> None:
        self.enrolment = current_enrolment(home)
        self._home = home
        self._database = SharedDatabase(home)
        self.queue = Queue(self._database, home)
        self.notes = Notes(self._database)
        self._reserve = Reserve(home)
        self._was_short = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._database.close()

    def save_open(
        self,
        chunk: Recording,
        clock: Clock,
        part: int,
        *,
        replaces: bool = False,
        tail: Recording | None = None,
    ) -> None:
        """Append the samples taken since the last call; or, with `replaces`, put them in place of all.

        `tail` is a draft of the samples that follow. It is sealed only if the power fails first.
        """
        row, draft = _row(chunk, clock, part), None if tail is None else _row(tail, clock, part)

        def save(db: Database) -> None:
            if replaces:
                db.execute("DELETE FROM open_chunks")
            db.execute("INSERT INTO open_chunks (chunk) VALUES (?)", row)
            _put_draft(db, draft, replaces=True)

        self._database.write(save, leave_bytes=DELIVERY_BYTES)

    def save_run_up(self, chunk: Recording | None, clock: Clock, *, replaces: bool) -> None:
        """Samples that are no trip yet. Sealing leaves them be, and the first save of a trip removes them."""
        row = None if chunk is None else _row(chunk, clock, 0)
        self._database.write(lambda db: _put_draft(db, row, replaces=replaces), leave_bytes=DELIVERY_BYTES)

    def run_up(self) -> list[Recording]:
        with suppress(StoreError):
            if not self.has_open_trip():
                return self._database.read(lambda db: [c.recording for c in _saved(db, "draft_chunks")])
        return []

    def seal(self, ended: str) -> int | None:
        """Sign and queue the open trip. Returns its last report's seq, or None if no trip is open."""
        chain = self.enrolment.chain
        key = load_key(self._home, chain)

        def seal_all(db: Database) -> int | None:
            head, seq = head_of(db, self._home, chain), None
            chunks = list(_saved(db, "open_chunks"))
            if chunks:
                chunks += _saved(db, "draft_chunks") if ended == "power_lost" else ()
                _put_draft(db, None, replaces=True)
            for piece in join(chunks, ended):
                head = self._enqueue(db, key, head, piece)
                seq = head.seq
            db.execute("DELETE FROM open_chunks WHERE true")  # without WHERE, an empty table is rewritten
            return seq

        seq = self._database.write(seal_all)
        with suppress(StoreError):  # the report is safe, and this is done again before it is sent
            self._database.write(lambda db: secure_head(db, self._home, chain))
        return seq

    def keep_room(self) -> bool:
        """Call every second; False while the disk is full. Delivered reports then make way for new ones."""
        if self._reserve.is_short():
            with suppress(StoreError):
                self.queue.prune_oldest()
        self._reserve.fill()
        short = self._reserve.is_short()
        if short and not self._was_short:
            log.error("%s", disk_full(self._home))
        self._was_short = short
        return not short

    def cut_short_ms(self) -> int | None:
        """When the last report ended, if its trip was still under way."""
        query = "SELECT CAST(packed AS BLOB) FROM reports ORDER BY id DESC LIMIT 1"
        with suppress(StoreError, Refused):
            if row := self._database.read(lambda db: db.execute(query).fetchone()):
                report = decode_report(unpack(row[0]).payload)
                if report.ended in ("power_lost", "crash", "continued"):
                    return report.recording.end_ms
        return None

    def has_open_trip(self) -> bool:
        return self._database.read(
            lambda db: bool(db.execute("SELECT 1 FROM open_chunks LIMIT 1").fetchall())
        )

    def save_health(self, health: Health) -> None:
        """Cheap to call every second. A failure is passed over, since recording matters more."""
        with suppress(StoreError):
            gist = msgspec.structs.replace(health, voltage_v=None, disk_free_bytes=None)
            self.notes.put_seldom("health", health, gist)

    def saved_health(self) -> Health:
        return self.notes.get("health", Health) or Health()

    def _enqueue(self, db: Database, key: SigningKey, head: Head, piece: Piece) -> Head:
        report = Report(
            device=self.enrolment.device,
            seq=head.seq + 1,
            prev=head.digest,
            software=SOFTWARE,
            **piece._asdict(),
        )
        envelope = sign_report(key, report)
        decode_report(envelope.payload)  # a number is never spent on a report that no collector would read
        head = Head(report.seq, digest(envelope.payload))
        link = [self.enrolment.chain, head.seq, head.digest]
        db.execute(
            "INSERT INTO reports (chain, seq, digest, end_ms, packed) VALUES (?, ?, ?, ?, ?)",
            [*link, piece.recording.end_ms, pack(envelope)],
        )
        db.execute("INSERT OR REPLACE INTO chains VALUES (?, ?, ?)", link)
        return head


def _row(chunk: Recording, clock: Clock, part: int) -> list[bytes]:
    text = msgspec.json.encode(Chunk(without_invalid_names(chunk), clock, part))
    decode(text, Chunk, "recording")  # fail now, rather than when the trip is sealed
    return [zlib.compress(text)]  # with a checksum, so that a bad card cannot alter a reading unseen


def _put_draft(db: Database, row: list[bytes] | None, *, replaces: bool) -> None:
    if replaces:
        db.execute("DELETE FROM draft_chunks WHERE true")
    if row:
        db.execute("INSERT INTO draft_chunks (chunk) VALUES (?)", row)


def _saved(db: Database, table: str) -> Iterator[Chunk]:
    for (saved,) in db.execute(f"SELECT CAST(chunk AS BLOB) FROM {table} ORDER BY id").fetchall():
        try:
            yield decode(zlib.decompress(saved), Chunk, "recording")
        except (zlib.error, Refused):
            log.warning("A few seconds of the open trip were damaged on the card, and are left out")
