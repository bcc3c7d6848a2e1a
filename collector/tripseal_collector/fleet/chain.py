"""A key's reports form one chain. It may have gaps, but never two reports for one place."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from sqlalchemy import Connection, bindparam, func, select

from tripseal_collector.storage.schema import keys, recordings
from tripseal_protocol.errors import Refusal, Refused

_LINK = (recordings.c.seq, recordings.c.digest, recordings.c.prev, recordings.c.position)
_LINKS = select(*_LINK).where(
    recordings.c.keyid == bindparam("keyid"), recordings.c.seq.in_(bindparam("seqs", expanding=True))
)
_LAST_LINKS = (
    select(keys.c.keyid, *_LINK)
    .join(recordings, (recordings.c.keyid == keys.c.keyid) & (recordings.c.seq == keys.c.last_seq))
    .where(keys.c.keyid.in_(bindparam("keyids", expanding=True)))
)


class Link(NamedTuple):
    digest: str
    prev: str | None
    position: int


class Chain:
    """The part of one key's chain that is known."""

    def __init__(self) -> None:
        self._links: dict[int, Link] = {}

    @classmethod
    def around(cls, connection: Connection, seqs: Mapping[str, Collection[int]]) -> dict[str, "Chain"]:
        """Each key's links at and beside its `seqs`. Most reports follow the last, so one query does."""
        chains = {keyid: cls() for keyid in seqs}
        for keyid, last_seq, *last in connection.execute(_LAST_LINKS, {"keyids": list(seqs)}).all():
            links = chains[keyid]._links
            links[last_seq] = Link(*last)
            if min(seqs[keyid]) <= last_seq:
                wanted = {seq + offset for seq in seqs[keyid] for offset in (-1, 0, 1)}
                for seq, *link in connection.execute(_LINKS, {"keyid": keyid, "seqs": list(wanted)}):
                    links[seq] = Link(*link)
        return chains

    def position_of(self, seq: int, digest: str) -> int | None:
        link = self._links.get(seq)
        return link.position if link and link.digest == digest else None

    def add(self, seq: int, link: Link) -> None:
        before, after = self._links.get(seq - 1), self._links.get(seq + 1)
        if seq in self._links:
            raise Refused(Refusal.FORK, f"another report {seq} from this key is already stored")
        if before and before.digest != link.prev:
            raise Refused(Refusal.FORK, f"report {seq} does not follow the stored report {seq - 1}")
        if after and after.prev != link.digest:
            raise Refused(Refusal.FORK, f"the stored report {seq + 1} does not follow report {seq}")
        self._links[seq] = link


_BEFORE = func.lag(recordings.c.seq, 1, 0).over(order_by=recordings.c.seq).label("before")
_STEPS = select(_BEFORE, recordings.c.seq).where(recordings.c.keyid == bindparam("keyid")).subquery()
_JUMPS = (
    select(_STEPS)
    .where(_STEPS.c.seq > _STEPS.c.before + 1)
    .order_by(_STEPS.c.seq.desc())
    .limit(bindparam("most"))
)


def gaps(connection: Connection, keyid: str, most: int = 100) -> list[tuple[int, int]]:
    """The first and last number of each of the latest gaps, in rising order."""
    jumps = connection.execute(_JUMPS, {"keyid": keyid, "most": most})
    return sorted((row.before + 1, row.seq - 1) for row in jumps)
