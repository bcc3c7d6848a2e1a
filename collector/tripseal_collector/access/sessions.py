"""A browser's stay in the console. Only its digest is kept, and it ends when its token does."""

import hmac
import secrets

from sqlalchemy import select

from tripseal_collector.storage.database import Database
from tripseal_collector.storage.schema import sessions
from tripseal_collector.times import now_ms
from tripseal_protocol.codec import digest

from .tokens import Grant, grant_by_digest

SESSION_S = 7 * 86_400
MAX_SESSIONS_PER_TOKEN = 50


def new_secret() -> str:
    return secrets.token_hex(32)


def open_session(database: Database, token: str) -> str:
    secret, token_digest = new_secret(), digest(token.encode())
    same_token = select(sessions.c.digest).where(sessions.c.token_digest == token_digest)
    surplus = same_token.order_by(sessions.c.expires_ms.desc()).offset(MAX_SESSIONS_PER_TOKEN - 1)
    with database.writing() as connection:
        connection.execute(
            sessions.delete().where((sessions.c.expires_ms <= now_ms()) | sessions.c.digest.in_(surplus))
        )
        connection.execute(
            sessions.insert().values(
                digest=digest(secret.encode()),
                token_digest=token_digest,
                expires_ms=now_ms() + SESSION_S * 1000,
            )
        )
    return secret


def close_session(database: Database, secret: str) -> None:
    with database.writing() as connection:
        connection.execute(sessions.delete().where(sessions.c.digest == digest(secret.encode())))


def session_grant(database: Database, secret: str) -> Grant | None:
    live = (sessions.c.digest == digest(secret.encode())) & (sessions.c.expires_ms > now_ms())
    with database.reading() as connection:
        token_digest = connection.scalar(select(sessions.c.token_digest).where(live))
        return grant_by_digest(connection, token_digest) if token_digest else None


def form_key(secret: str) -> str:
    """Proves that a form came from a page served to the holder of this cookie."""
    return hmac.new(secret.encode(), b"form", "sha256").hexdigest()
