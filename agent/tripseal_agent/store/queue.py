"""Sealed reports: pending until a receipt is checked, then delivered; or refused for good, and set aside."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import msgspec
from sqlite_utils import Database

from .chain import head_of, secure_head
from .database import SharedDatabase

# Deleting overwrites, through the journal, so a large batch would need much room.
_PRUNE_BATCH = 8


class Queued(NamedTuple):
    seq: int
    digest: str
    packed: bytes


class Verdict(NamedTuple):
    seq: int
    state: str
    reason: str | None = None
    detail: str | None = None
    receipt: str | None = None
    delivered_ms: int | None = None  # by the collector's clock, since ours may be years out


class Tally(msgspec.Struct, frozen=True):
    pending: int
    oldest_pending_ms: int | None
    delivered: int
    set_aside: int


class RefusalCount(msgspec.Struct, frozen=True):
    reason: str
    detail: str  # of the first
    permanent: bool
    reports: int
    first_seq: int


class Queue:
    def __init__(self, database: SharedDatabase, home: Path) -> None:
        self._database = database
        self._home = home

    def last_seq(self, chain: str) -> int:
        return self._database.read(lambda db: head_of(db, self._home, chain).seq)

    def waiting(self, chain: str, after_seq: int, max_reports: int, max_bytes: int) -> list[Queued]:
        """The next pending reports, in order. The first is given whatever its size."""

        def fetch(db: Database) -> list[Queued]:
            rows = db.execute(
                """SELECT seq, digest, CAST(packed AS BLOB) FROM reports
                WHERE state = 'pending' AND chain = ? AND seq > ? AND seq <= ? ORDER BY seq LIMIT ?""",
                [chain, after_seq, secure_head(db, self._home, chain), max_reports],
            )
            reports: list[Queued] = []
            room = max_bytes
            for report in map(Queued._make, rows):
                room -= len(report.packed)
                if reports and room < 0:
                    break
                reports.append(report)
            rows.close()
            return reports

        return self._database.write(fetch)

    def settle(self, chain: str, verdicts: Sequence[Verdict]) -> None:
        """A report that another process has delivered meanwhile stays delivered."""
        self._change(
            """UPDATE reports SET state = :state, reason = :reason, detail = :detail,
            receipt = coalesce(:receipt, receipt), delivered_ms = :delivered_ms
            WHERE chain = :chain AND seq = :seq AND state = 'pending'
            AND (:state != 'pending' OR reason IS NOT :reason)""",
            [{"chain": chain, **verdict._asdict()} for verdict in verdicts],
        )

    def requeue_refused(self) -> int:
        return self._change(
            "UPDATE reports SET state = 'pending', reason = NULL, detail = NULL WHERE state = 'refused'", [{}]
        )

    def requeue_delivered(self, chain: str, ranges: Sequence[tuple[int, int]]) -> int:
        return self._change(
            """UPDATE reports SET state = 'pending'
            WHERE state = 'delivered' AND chain = :chain AND seq BETWEEN :first AND :last""",
            [{"chain": chain, "first": first, "last": last} for first, last in ranges],
        )

    def prune(self, delivered_before_ms: int) -> int:
        pruned = 0
        while count := self.prune_oldest(delivered_before_ms):
            pruned += count
        return pruned

    def prune_oldest(self, delivered_before_ms: int = 2**62) -> int:
        """The only place where reports are deleted: a few of those delivered."""
        count = self._change(
            """DELETE FROM reports WHERE id IN (SELECT id FROM reports
            WHERE state = 'delivered' AND delivered_ms < :before ORDER BY id LIMIT :batch)""",
            [{"before": delivered_before_ms, "batch": _PRUNE_BATCH}],
        )
        if count:
            self._database.compact()
        return count

    def receipt(self, chain: str, first_seq: int, last_seq: int) -> str | None:
        """That of the last report in the range to have one."""
        query = """SELECT receipt FROM reports WHERE chain = ? AND seq BETWEEN ? AND ?
            AND receipt IS NOT NULL ORDER BY seq DESC LIMIT 1"""
        row = self._database.read(lambda db: db.execute(query, [chain, first_seq, last_seq]).fetchone())
        return row[0] if row else None

    def tally(self) -> Tally:
        query = """SELECT count(*) FILTER (WHERE state = 'pending'),
            min(end_ms) FILTER (WHERE state = 'pending'), count(*) FILTER (WHERE state = 'delivered'),
            count(*) FILTER (WHERE state = 'refused') FROM reports"""
        return self._database.read(lambda db: Tally(*db.execute(query).fetchone()))

    def latest(self, count: int) -> list[tuple[bytes, str, str | None, int | None]]:
        """Each report, its state, the reason for that, and when it was delivered. Newest first."""
        query = (
            "SELECT CAST(packed AS BLOB), state, reason, delivered_ms FROM reports ORDER BY id DESC LIMIT ?"
        )
        return self._database.read(lambda db: db.execute(query, [count]).fetchall())

    def refusals(self) -> list[RefusalCount]:
        query = """SELECT reason, detail, state, count(*), min(seq) FROM reports
            WHERE state IN ('pending', 'refused') AND reason IS NOT NULL GROUP BY state, reason"""
        rows = self._database.read(lambda db: db.execute(query).fetchall())
        return [RefusalCount(why, detail, state == "refused", n, seq) for why, detail, state, n, seq in rows]

    def _change(self, statement: str, rows: Sequence[dict[str, object]]) -> int:
        return self._database.write(lambda db: db.conn.executemany(statement, rows).rowcount)
