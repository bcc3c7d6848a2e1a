"""The tables as the latest migration leaves them."""

from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    Double,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
)

from .text import PlainText

metadata = MetaData()
# SQLite's INTEGER is 64 bits wide, and as a primary key it needs no separate index.
Position = BigInteger().with_variant(Integer, "sqlite")


def _position() -> Column[Any]:
    return Column("position", Position, primary_key=True, autoincrement=False)


# The log. Entries are only ever added.

entries = Table(
    "entries",
    metadata,
    _position(),
    Column("kind", PlainText, nullable=False),
    Column("leaf", LargeBinary, nullable=False),
    Column("content", LargeBinary, nullable=False),  # gzip
    Index("entries_by_kind", "kind", "position"),
)

head = Table(
    "head",
    metadata,
    Column("note", PlainText, nullable=False),  # one row: the latest signed checkpoint
)

# Derived from the log.

nodes = Table(
    "nodes",
    metadata,
    _position(),  # of the node, in an in-order walk of the tree
    Column("hash", LargeBinary, nullable=False),
)

keys = Table(
    "keys",
    metadata,
    Column("keyid", PlainText, primary_key=True),
    Column("position", BigInteger, nullable=False),
    Column("device", PlainText, nullable=False),
    Column("member", PlainText),
    Column("vehicle", PlainText),
    Column("public_key", LargeBinary, nullable=False),
    Column("enrolled_ms", BigInteger, nullable=False),
    Column("replaced_ms", BigInteger),
    Column("revoked_ms", BigInteger),
    Column("reports", BigInteger, nullable=False),
    Column("last_seq", BigInteger, nullable=False),
    Column("last_report_ms", BigInteger),
    Index("keys_by_device", "device"),
)

recordings = Table(
    "recordings",
    metadata,
    _position(),
    Column("device", PlainText, nullable=False),
    Column("digest", PlainText, nullable=False),
    Column("start_ms", BigInteger, nullable=False),
    Column("end_ms", BigInteger, nullable=False),
    Column("dongles", JSON, nullable=False),
    Column("clock_trusted", Boolean, nullable=False),
    Column("keyid", PlainText),  # this and the next three: signed reports only
    Column("seq", BigInteger),
    Column("prev", PlainText),
    Column("software", PlainText),
    Column("project", PlainText),  # this and the next: imported tracks only
    Column("superseded_at", BigInteger),
    Index("recordings_in_chain", "keyid", "seq", unique=True),
    Index("recordings_by_device", "device", "start_ms"),
    Index("recordings_by_time", "start_ms"),
)

summaries = Table(
    "summaries",
    metadata,
    _position(),
    Column("distance_km", Double, nullable=False),
    Column("fuel_l", Double),
    Column("fuel_method", PlainText),
    Column("fuel_coverage", Double, nullable=False),
    Column("fix_coverage", Double, nullable=False),
    Column("vin", PlainText),
    Column("mil", Boolean),
)

totals = Table(
    "totals",
    metadata,
    Column("device", PlainText, primary_key=True),
    Column("imported_tracks", BigInteger, nullable=False),
    Column("distance_km", Double, nullable=False),
    Column("fuel_l", Double),
    Column("vin", PlainText),
    Column("mil", Boolean),
)

imports = Table(
    "imports",
    metadata,
    _position(),
    Column("project", PlainText, nullable=False),
    Column("table_name", PlainText, nullable=False),
    Column("fingerprint", PlainText, nullable=False),
    Index("imports_by_table", "project", "table_name", "fingerprint"),
)

row_digests = Table(
    "row_digests",
    metadata,
    Column("key", LargeBinary, primary_key=True),
    Column("digest", LargeBinary, nullable=False),
    sqlite_with_rowid=False,
)

# Day-to-day state, on which no figure depends.

invitations = Table(
    "invitations",
    metadata,
    Column("device", PlainText, primary_key=True),
    Column("token_digest", PlainText, nullable=False, unique=True),
    Column("member", PlainText),
    Column("vehicle", PlainText),
    Column("expires_ms", BigInteger, nullable=False),
    Column("used_by", PlainText),
    Column("invited_by", PlainText),  # an app's token, by name
)

access_tokens = Table(
    "access_tokens",
    metadata,
    Column("name", PlainText, primary_key=True),
    Column("digest", PlainText, nullable=False, unique=True),
    Column("role", PlainText, nullable=False),
    Column("created_ms", BigInteger, nullable=False),
    Column("expires_ms", BigInteger),
)

sessions = Table(
    "sessions",
    metadata,
    Column("digest", PlainText, primary_key=True),
    Column("token_digest", PlainText, nullable=False),
    Column("expires_ms", BigInteger, nullable=False),
)

heartbeats = Table(
    "heartbeats",
    metadata,
    Column("keyid", PlainText, primary_key=True),
    Column("counter", BigInteger, nullable=False),
    Column("received_ms", BigInteger, nullable=False),
    Column("reports_then", BigInteger, nullable=False),
    Column("body", LargeBinary, nullable=False),
)

refusals = Table(
    "refusals",
    metadata,
    Column("keyid", PlainText, primary_key=True),
    Column("reason", PlainText, primary_key=True),
    Column("detail", PlainText, nullable=False),
    Column("last_ms", BigInteger, nullable=False),
)

phones = Table(
    "phones",
    metadata,
    Column("device", PlainText, primary_key=True),
    Column("digest", PlainText, nullable=False, unique=True),  # of its secret
    Column("member", PlainText),
    Column("vehicle", PlainText),
    Column("invited_ms", BigInteger, nullable=False),
    Column("invited_by", PlainText),
    Column("revoked_ms", BigInteger),
    Column("last_seen_ms", BigInteger),
    Column("set_aside", BigInteger, nullable=False),  # fixes, since its last sound one
    Column("staged", BigInteger, nullable=False),  # its rows in phone_fixes
    Column("first_staged_ms", BigInteger),
    Column("last_staged_ms", BigInteger),
    Column("unplaced", Boolean, nullable=False),  # no project listed it when its fixes were due to move
)

# Evidence on its way into the log. It cannot be made again.

phone_fixes = Table(
    "phone_fixes",
    metadata,
    Column("device", PlainText, primary_key=True),
    Column("second", BigInteger, primary_key=True),  # Unix time
    Column("sample", LargeBinary, nullable=False),  # MessagePack
    sqlite_with_rowid=False,
)

DERIVED = (nodes, keys, recordings, summaries, totals, imports, row_digests)
