"""Where a key's chain of reports has got to.

The head is kept twice: in the database, in the transaction that seals a report, and then in a file beside the
key. No report is sent until the file covers it. So if the database is lost, no number that the collector may
have seen is used again; and if power fails between the two, no number is skipped.
"""

from pathlib import Path

import msgspec
from sqlite_utils import Database

from tripseal_protocol.codec import decode
from tripseal_protocol.durable import write_private
from tripseal_protocol.errors import Refused

from ..identity import key_path
from .errors import StoreError


class Head(msgspec.Struct, frozen=True):
    seq: int
    digest: str | None


def start_chain(home: Path, chain: str) -> None:
    if not _path(home, chain).exists():
        _write(home, chain, Head(0, None))


def head_of(db: Database, home: Path, chain: str) -> Head:
    heads = [head for head in (_in_database(db, chain), _in_file(home, chain)) if head]
    if not heads:
        raise StoreError(
            f"{_path(home, chain)} and the database are both lost, so the next report's number is "
            "unknown; enrol again with a new token"
        )
    return max(heads, key=lambda head: head.seq)


def secure_head(db: Database, home: Path, chain: str) -> int:
    """Bring the file up to date, under the write lock, and return the last seq that may be sent."""
    sealed, secured = _in_database(db, chain), _in_file(home, chain)
    secured_seq = secured.seq if secured else 0
    if sealed is None or sealed.seq <= secured_seq:
        return secured_seq
    _write(home, chain, sealed)
    return sealed.seq


def _path(home: Path, chain: str) -> Path:
    return key_path(home, chain).with_suffix(".head")


def _write(home: Path, chain: str, head: Head) -> None:
    path = _path(home, chain)
    path.parent.mkdir(mode=0o700, exist_ok=True)
    for left_by_power_cut in path.parent.glob(f".{path.name}.*"):
        left_by_power_cut.unlink()
    write_private(path, msgspec.json.encode(head))


def _in_file(home: Path, chain: str) -> Head | None:
    try:
        return decode(_path(home, chain).read_bytes(), Head, "chain head")
    except (FileNotFoundError, Refused):
        return None


def _in_database(db: Database, chain: str) -> Head | None:
    row = db.execute("SELECT seq, digest FROM chains WHERE chain = ?", [chain]).fetchone()
    return Head(*row) if row else None
