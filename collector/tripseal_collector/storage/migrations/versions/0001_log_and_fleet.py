"""The log, the tables derived from it, and the fleet's day-to-day state."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

POSITION = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
TEXT = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")


def upgrade() -> None:
    op.create_table(
        "access_tokens",
        sa.Column("name", TEXT, nullable=False),
        sa.Column("digest", TEXT, nullable=False),
        sa.Column("role", TEXT, nullable=False),
        sa.Column("created_ms", sa.BigInteger(), nullable=False),
        sa.Column("expires_ms", sa.BigInteger(), nullable=True),
        sa.PrimaryKeyConstraint("name"),
        sa.UniqueConstraint("digest"),
    )
    op.create_table(
        "entries",
        sa.Column("position", POSITION, autoincrement=False, nullable=False),
        sa.Column("kind", TEXT, nullable=False),
        sa.Column("leaf", sa.LargeBinary(), nullable=False),
        sa.Column("content", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("position"),
    )
    op.create_index("entries_by_kind", "entries", ["kind", "position"])
    op.create_table("head", sa.Column("note", TEXT, nullable=False))
    op.create_table(
        "heartbeats",
        sa.Column("keyid", TEXT, nullable=False),
        sa.Column("counter", sa.BigInteger(), nullable=False),
        sa.Column("received_ms", sa.BigInteger(), nullable=False),
        sa.Column("reports_then", sa.BigInteger(), nullable=False),
        sa.Column("body", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("keyid"),
    )
    op.create_table(
        "imports",
        sa.Column("position", POSITION, autoincrement=False, nullable=False),
        sa.Column("project", TEXT, nullable=False),
        sa.Column("table_name", TEXT, nullable=False),
        sa.Column("fingerprint", TEXT, nullable=False),
        sa.PrimaryKeyConstraint("position"),
    )
    op.create_index("imports_by_table", "imports", ["project", "table_name", "fingerprint"])
    op.create_table(
        "invitations",
        sa.Column("device", TEXT, nullable=False),
        sa.Column("token_digest", TEXT, nullable=False),
        sa.Column("member", TEXT, nullable=True),
        sa.Column("vehicle", TEXT, nullable=True),
        sa.Column("expires_ms", sa.BigInteger(), nullable=False),
        sa.Column("used_by", TEXT, nullable=True),
        sa.Column("invited_by", TEXT, nullable=True),
        sa.PrimaryKeyConstraint("device"),
        sa.UniqueConstraint("token_digest"),
    )
    op.create_table(
        "keys",
        sa.Column("keyid", TEXT, nullable=False),
        sa.Column("position", sa.BigInteger(), nullable=False),
        sa.Column("device", TEXT, nullable=False),
        sa.Column("member", TEXT, nullable=True),
        sa.Column("vehicle", TEXT, nullable=True),
        sa.Column("public_key", sa.LargeBinary(), nullable=False),
        sa.Column("enrolled_ms", sa.BigInteger(), nullable=False),
        sa.Column("replaced_ms", sa.BigInteger(), nullable=True),
        sa.Column("revoked_ms", sa.BigInteger(), nullable=True),
        sa.Column("reports", sa.BigInteger(), nullable=False),
        sa.Column("last_seq", sa.BigInteger(), nullable=False),
        sa.Column("last_report_ms", sa.BigInteger(), nullable=True),
        sa.PrimaryKeyConstraint("keyid"),
    )
    op.create_index("keys_by_device", "keys", ["device"])
    op.create_table(
        "nodes",
        sa.Column("position", POSITION, autoincrement=False, nullable=False),
        sa.Column("hash", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("position"),
    )
    op.create_table(
        "phone_fixes",
        sa.Column("device", TEXT, nullable=False),
        sa.Column("second", sa.BigInteger(), nullable=False),
        sa.Column("sample", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("device", "second"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "phones",
        sa.Column("device", TEXT, nullable=False),
        sa.Column("digest", TEXT, nullable=False),
        sa.Column("member", TEXT, nullable=True),
        sa.Column("vehicle", TEXT, nullable=True),
        sa.Column("invited_ms", sa.BigInteger(), nullable=False),
        sa.Column("invited_by", TEXT, nullable=True),
        sa.Column("revoked_ms", sa.BigInteger(), nullable=True),
        sa.Column("last_seen_ms", sa.BigInteger(), nullable=True),
        sa.Column("set_aside", sa.BigInteger(), nullable=False),
        sa.Column("staged", sa.BigInteger(), nullable=False),
        sa.Column("first_staged_ms", sa.BigInteger(), nullable=True),
        sa.Column("last_staged_ms", sa.BigInteger(), nullable=True),
        sa.Column("unplaced", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint("device"),
        sa.UniqueConstraint("digest"),
    )
    op.create_table(
        "recordings",
        sa.Column("position", POSITION, autoincrement=False, nullable=False),
        sa.Column("device", TEXT, nullable=False),
        sa.Column("digest", TEXT, nullable=False),
        sa.Column("start_ms", sa.BigInteger(), nullable=False),
        sa.Column("end_ms", sa.BigInteger(), nullable=False),
        sa.Column("dongles", sa.JSON(), nullable=False),
        sa.Column("clock_trusted", sa.Boolean(), nullable=False),
        sa.Column("keyid", TEXT, nullable=True),
        sa.Column("seq", sa.BigInteger(), nullable=True),
        sa.Column("prev", TEXT, nullable=True),
        sa.Column("software", TEXT, nullable=True),
        sa.Column("project", TEXT, nullable=True),
        sa.Column("superseded_at", sa.BigInteger(), nullable=True),
        sa.PrimaryKeyConstraint("position"),
    )
    op.create_index("recordings_by_device", "recordings", ["device", "start_ms"])
    op.create_index("recordings_by_time", "recordings", ["start_ms"])
    op.create_index("recordings_in_chain", "recordings", ["keyid", "seq"], unique=True)
    op.create_table(
        "refusals",
        sa.Column("keyid", TEXT, nullable=False),
        sa.Column("reason", TEXT, nullable=False),
        sa.Column("detail", TEXT, nullable=False),
        sa.Column("last_ms", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("keyid", "reason"),
    )
    op.create_table(
        "row_digests",
        sa.Column("key", sa.LargeBinary(), nullable=False),
        sa.Column("digest", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("key"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "sessions",
        sa.Column("digest", TEXT, nullable=False),
        sa.Column("token_digest", TEXT, nullable=False),
        sa.Column("expires_ms", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("digest"),
    )
    op.create_table(
        "summaries",
        sa.Column("position", POSITION, autoincrement=False, nullable=False),
        sa.Column("distance_km", sa.Double(), nullable=False),
        sa.Column("fuel_l", sa.Double(), nullable=True),
        sa.Column("fuel_method", TEXT, nullable=True),
        sa.Column("fuel_coverage", sa.Double(), nullable=False),
        sa.Column("fix_coverage", sa.Double(), nullable=False),
        sa.Column("vin", TEXT, nullable=True),
        sa.Column("mil", sa.Boolean(), nullable=True),
        sa.PrimaryKeyConstraint("position"),
    )
    op.create_table(
        "totals",
        sa.Column("device", TEXT, nullable=False),
        sa.Column("imported_tracks", sa.BigInteger(), nullable=False),
        sa.Column("distance_km", sa.Double(), nullable=False),
        sa.Column("fuel_l", sa.Double(), nullable=True),
        sa.Column("vin", TEXT, nullable=True),
        sa.Column("mil", sa.Boolean(), nullable=True),
        sa.PrimaryKeyConstraint("device"),
    )
