"""Who may use the loopback port, which every app and web page on the device can reach."""

import hmac
import re
import secrets
from email.message import Message
from pathlib import Path

from tripseal_protocol.durable import write_private
from tripseal_protocol.errors import TripsealError

TOKEN_FILE = "local-api.token"
_TOKEN = re.compile(r"[A-Za-z0-9_-]{32,128}")
_LOOPBACK_HOST = re.compile(r"(127\.0\.0\.1|localhost)(:\d+)?", re.IGNORECASE)


def load_token(home: Path) -> str:
    """Made on first use."""
    path = home / TOKEN_FILE
    try:
        if not path.exists():
            write_private(path, f"{secrets.token_hex(16)}\n".encode())
        path.chmod(0o600)
        token = path.read_text("utf-8-sig", errors="replace").strip()
    except OSError as error:
        raise TripsealError(f"cannot use {path}: {error.strerror}") from error
    if not _TOKEN.fullmatch(token):
        raise TripsealError(f"{path} does not hold a token; delete it and start again to get a new one")
    return token


def from_a_web_page(headers: Message) -> bool:
    """A browser names the page or its relation to us. One that was lured by DNS names another host."""
    browser = "Origin" in headers or "Sec-Fetch-Site" in headers
    return browser or not _LOOPBACK_HOST.fullmatch(headers.get("Host", "localhost"))


def is_token(offered: str, token: str) -> bool:
    return hmac.compare_digest(offered.encode(errors="replace"), token.encode())
