"""A scratch copy of the log, made by replay. It takes only entries that the collector's key has signed."""

import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import Column, Connection, LargeBinary, Row, cast, select

from tripseal_collector.log.head import head_note
from tripseal_collector.log.replay import Unsound, replay
from tripseal_collector.log.tree import frontier, log_size
from tripseal_collector.storage.database import Database
from tripseal_collector.storage.schema import entries, nodes
from tripseal_protocol.checkpoint import Checkpoint, LogKey, open_checkpoint
from tripseal_protocol.entry import decode_entry
from tripseal_protocol.errors import Refused
from tripseal_protocol.merkle import Frontier, leaf_hash


@contextmanager
def empty_replica(folder: Path) -> Iterator[Database]:
    """Within `folder`, since it grows as large as the log, and the system's scratch space may be memory."""
    with (
        tempfile.TemporaryDirectory(dir=folder, prefix=".tripseal-") as scratch,
        closing(Database(Path(scratch) / "replica.db")) as replica,
    ):
        replica.migrate()
        yield replica


def catch_up(replica: Database, live: Connection, key: LogKey) -> int:
    """Returns the log's size. Raises `Unsound`, naming the entry, unless the log is as it was signed."""
    with replica.writing() as copy:
        start = log_size(copy)
        check_leaves(live, frontier(copy, start), key)
        rows = _entries(live, start, entries.c.leaf, entries.c.content)
        replay(copy, ((leaf, content) for _, _, leaf, content in rows))
        return log_size(copy)


def _entries(live: Connection, start: int, *blobs: Column[bytes]) -> Iterator[Row[*tuple[Any, ...]]]:
    # An edit by hand may have left text where bytes belong.
    rows = select(entries.c.position, entries.c.kind, *(cast(blob, LargeBinary) for blob in blobs))
    if start:
        rows = rows.where(entries.c.position >= start)
    with live.execute(rows.order_by(entries.c.position).execution_options(yield_per=8)) as result:
        yield from result


def check_leaves(live: Connection, edge: Frontier, key: LogKey) -> None:
    """Raises `Unsound` unless the leaves after `edge` lead to the signed checkpoint."""
    try:
        signed = open_checkpoint(head_note(live), key)
    except Refused:
        raise Unsound("The log's signed checkpoint has been removed or altered.") from None
    for position, kind, leaf in _entries(live, edge.size, entries.c.leaf):
        if position > edge.size:
            raise _missing(edge.size, min(position, max(signed.size, edge.size + 1)))
        if not 0 <= position < signed.size:
            raise Unsound(f"Log entry {position} was not added by the collector: no checkpoint covers it.")
        if kind != _kind_of(leaf):
            raise Unsound(f"Log entry {position} has been edited: its leaf is not that of a {kind}.")
        edge.append(leaf)
    if edge.size < signed.size:
        raise _missing(edge.size, signed.size)
    if Checkpoint(edge.size, edge.root) != signed:
        raise Unsound(f"{_edited(live)}: the leaves do not lead to the signed checkpoint.")


def _kind_of(leaf: bytes) -> str | None:
    try:
        return decode_entry(leaf).kind
    except Refused:
        return None


def _missing(first: int, end: int) -> Unsound:
    which = f"entry {first} has" if end == first + 1 else f"entries {first} to {end - 1} have"
    return Unsound(f"Log {which} been removed.")


def _edited(live: Connection) -> str:
    """The stored tree points to the entry, unless it was edited to match."""
    hashed = (
        select(entries.c.position, cast(entries.c.leaf, LargeBinary), nodes.c.hash)
        .join(nodes, nodes.c.position == 2 * entries.c.position)
        .order_by(entries.c.position)
    )
    with live.execute(hashed.execution_options(yield_per=1000)) as rows:
        for position, leaf, stored in rows:
            if leaf_hash(leaf) != stored:
                return f"Log entry {position} has been edited"
    return "The log has been edited, and its tree with it"
