"""Access tokens. Only a token's digest is kept, so a copy of the database lets nobody in."""

import secrets
from enum import StrEnum
from typing import NamedTuple

from sqlalchemy import Connection, select

from tripseal_collector.fleet.enrolment import checked_name
from tripseal_collector.spelling import suggestion
from tripseal_collector.storage.database import Database
from tripseal_collector.storage.schema import access_tokens
from tripseal_collector.times import now_ms
from tripseal_protocol.codec import digest
from tripseal_protocol.entry import DAY_MS
from tripseal_protocol.errors import TripsealError

PREFIX = "tripseal_"  # so that a person, or a scanner, knows a leaked one for what it is


class Role(StrEnum):
    OPERATOR = "operator"
    READ_ONLY = "read-only"
    APP = "app"  # a navigation or carpool server, which reads nobody's trips

    def covers(self, needed: "Role") -> bool:
        return self in (needed, Role.OPERATOR)


class Grant(NamedTuple):
    """All that is known of a token but its secret."""

    name: str
    role: Role
    created_ms: int
    expires_ms: int | None

    @property
    def expired(self) -> bool:
        return self.expires_ms is not None and self.expires_ms <= now_ms()


_GRANTS = select(*access_tokens.c[Grant._fields]).order_by(access_tokens.c.name)


def create_token(database: Database, name: str, role: Role, valid_days: float | None = None) -> str:
    name, created_ms = checked_name(name, "token"), now_ms()
    # 256 random bits cannot be guessed, so a slow hash would add nothing.
    token = PREFIX + secrets.token_hex(32)
    expires_ms = None if valid_days is None else created_ms + round(valid_days * DAY_MS)
    with database.writing() as connection:
        if connection.execute(_GRANTS.where(access_tokens.c.name == name)).first():
            raise TripsealError(f"There is already a token {name!r}. Revoke it, or choose another name.")
        grant = Grant(name, role, created_ms, expires_ms)
        connection.execute(access_tokens.insert().values(digest=digest(token.encode()), **grant._asdict()))
    return token


def revoke_token(database: Database, name: str) -> None:
    name = checked_name(name, "token")
    with database.writing() as connection:
        if not connection.execute(access_tokens.delete().where(access_tokens.c.name == name)).rowcount:
            known = set(connection.scalars(select(access_tokens.c.name)))
            raise TripsealError(f"There is no token {name!r}. {suggestion(name, known)}")


def grants(database: Database) -> list[Grant]:
    with database.reading() as connection:
        return [Grant(name, Role(role), *times) for name, role, *times in connection.execute(_GRANTS)]


def grant_of(database: Database, token: str) -> Grant | None:
    """None for a token that is unknown, revoked or expired."""
    with database.reading() as connection:
        return grant_by_digest(connection, digest(token.encode()))


def grant_by_digest(connection: Connection, token_digest: str) -> Grant | None:
    row = connection.execute(_GRANTS.where(access_tokens.c.digest == token_digest)).first()
    if row is None:
        return None
    grant = Grant(row.name, Role(row.role), row.created_ms, row.expires_ms)
    return None if grant.expired else grant
