"""The log's Merkle tree in the database: its size, roots and proofs."""

from collections.abc import Iterable, Mapping

from sqlalchemy import Connection, bindparam, func, select

from tripseal_collector.storage.schema import entries, nodes
from tripseal_protocol import merkle
from tripseal_protocol.checkpoint import Checkpoint
from tripseal_protocol.keys import SigningKey
from tripseal_protocol.receipt import write_receipt

from .head import LogDamaged, signed_note

_SIZE = select(func.coalesce(func.max(entries.c.position) + 1, 0))
_NODES = select(nodes).where(nodes.c.position.in_(bindparam("wanted", expanding=True)))
_LEAVES = select(entries.c.position, entries.c.leaf).where(
    entries.c.position.in_(bindparam("wanted", expanding=True))
)


def log_size(connection: Connection) -> int:
    return int(connection.execute(_SIZE).scalar_one())


def frontier(connection: Connection, size: int) -> merkle.Frontier:
    edge = merkle.covering(0, size)
    hashes = _load(connection, edge)
    return merkle.Frontier(size, (hashes[node] for node in edge))


def checkpoint(connection: Connection, size: int) -> Checkpoint:
    return Checkpoint(size, frontier(connection, size).root)


def store_nodes(connection: Connection, completed: Mapping[merkle.Node, bytes]) -> None:
    connection.execute(nodes.insert(), [{"position": _in_order(n), "hash": h} for n, h in completed.items()])


def receipts(connection: Connection, key: SigningKey, positions: Iterable[int]) -> dict[int, str]:
    """Call only on committed entries: a signed checkpoint is a promise."""
    size = log_size(connection)
    paths = {position: merkle.inclusion_ranges(position, size) for position in positions}
    spans = list({span for path in paths.values() for span in path} | {(0, size)})
    stored = _load(connection, {node for span in spans for node in merkle.covering(*span)})
    hashes = dict(zip(spans, merkle.range_hashes(spans, stored), strict=True))
    note = signed_note(key, Checkpoint(size, hashes[0, size]))
    return {
        position: write_receipt(leaf, position, [hashes[span] for span in paths[position]], note)
        for position, leaf in connection.execute(_LEAVES, {"wanted": list(paths)})
    }


def _load(connection: Connection, wanted: Iterable[merkle.Node]) -> dict[merkle.Node, bytes]:
    by_position = {_in_order(node): node for node in wanted}
    rows = connection.execute(_NODES, {"wanted": list(by_position)})
    found = {by_position[position]: value for position, value in rows}
    if len(found) < len(by_position):
        raise LogDamaged
    return found


def _in_order(node: merkle.Node) -> int:
    level, index = node
    return ((2 * index + 1) << level) - 1
