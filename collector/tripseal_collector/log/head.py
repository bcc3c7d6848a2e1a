"""The latest signed checkpoint, stored in the same transaction as the entries that it covers.

It shows an entry edited or removed, even the last. A log that does not match it is never added to, since the
next signature would then vouch for the damage.
"""

from functools import lru_cache

from sqlalchemy import Connection, bindparam, select

from tripseal_collector.storage.database import Unavailable
from tripseal_collector.storage.schema import head
from tripseal_protocol.checkpoint import Checkpoint, sign_checkpoint
from tripseal_protocol.keys import SigningKey
from tripseal_protocol.merkle import Frontier

_NOTE = select(head.c.note)
_MOVE = head.update().where(head.c.note == bindparam("before")).values(note=bindparam("after"))
# One append's checkpoint is also its receipts', and the next append's starting point.
signed_note = lru_cache(maxsize=4)(sign_checkpoint)


class LogDamaged(Unavailable):
    def __init__(self) -> None:
        super().__init__(
            "The log does not match its last signed checkpoint, so nothing is added to it. "
            "Run `tripseal check` to see what is wrong."
        )


def head_note(connection: Connection) -> str:
    """Empty if it has been removed."""
    return str(connection.scalar(_NOTE) or "")


def start_head(connection: Connection, key: SigningKey) -> None:
    connection.execute(head.insert(), {"note": sign_checkpoint(key, Checkpoint(0, Frontier().root))})


def move_head(connection: Connection, key: SigningKey, before: Checkpoint, after: Checkpoint) -> None:
    # Ed25519 is deterministic, and signing again is quicker than verifying.
    notes = {"before": signed_note(key, before), "after": signed_note(key, after)}
    if connection.execute(_MOVE, notes).rowcount != 1:
        raise LogDamaged
