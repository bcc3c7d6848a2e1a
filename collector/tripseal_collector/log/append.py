"""The one way in which anything enters the log."""

from collections.abc import Sequence

from sqlalchemy import Connection

from tripseal_collector.storage.database import signing_key
from tripseal_collector.storage.schema import entries
from tripseal_collector.times import now_ms
from tripseal_protocol.checkpoint import Checkpoint
from tripseal_protocol.entry import encode_entry
from tripseal_protocol.merkle import Node

from .contents import Content
from .derive import derive
from .head import move_head
from .records import Record
from .tree import frontier, log_size, store_nodes


def append(connection: Connection, records: Sequence[Record]) -> range:
    """Within `Database.writing`. Returns the records' positions."""
    start = log_size(connection)
    if not records:
        return range(start, start)
    edge = frontier(connection, start)
    before = Checkpoint(start, edge.root)
    placed = list(enumerate(records, start))
    rows = []
    completed: dict[Node, bytes] = {}
    for position, record in placed:
        leaf = record.leaf or encode_entry(record.entry)
        completed |= edge.append(leaf)
        rows.append({"position": position, "kind": record.entry.kind, "leaf": leaf, "content": record.packed})
    if key := signing_key(connection):
        move_head(connection, key, before, Checkpoint(edge.size, edge.root))
    connection.execute(entries.insert(), rows)
    store_nodes(connection, completed)
    derive(connection, [(position, record) for position, record in placed if record.content is not None])
    return range(start, edge.size)


def append_content(connection: Connection, content: Content) -> int:
    return append(connection, [Record.of(content, now_ms())])[0]
