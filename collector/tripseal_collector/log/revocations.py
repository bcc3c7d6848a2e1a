"""Which revocations stand. They are read from the leaves, all of which a verifier has."""

from collections import defaultdict
from typing import NamedTuple

from sqlalchemy import Connection, select

from tripseal_collector.storage.schema import entries
from tripseal_protocol.entry import decode_entry, tag


class Revoked(NamedTuple):
    position: int
    time_ms: int


class Revocations:
    """As of the log's first `size` entries."""

    def __init__(self, connection: Connection, size: int) -> None:
        self._by_tag: dict[str, list[Revoked]] = defaultdict(list)
        leaves = select(entries.c.position, entries.c.leaf).where(
            entries.c.kind.in_(("revocation", "reinstatement")), entries.c.position < size
        )
        for position, leaf in connection.execute(leaves.order_by(entries.c.position)):
            entry = decode_entry(leaf)
            for device in entry.tags:
                if entry.kind == "revocation":
                    self._by_tag[device].append(Revoked(position, entry.time_ms))
                else:
                    del self._by_tag[device][-1:]

    def of(self, device: str, after_position: int = -1) -> list[Revoked]:
        """Oldest first."""
        return [each for each in self._by_tag[tag("device", device)] if each.position > after_position]
