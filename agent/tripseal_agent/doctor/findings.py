"""What a check finds."""

from typing import Literal

import msgspec

from ..sync.transport import printable

State = Literal["ok", "warning", "problem", "skipped"]


class Finding(msgspec.Struct):
    check: str
    state: State  # only a problem needs mending
    detail: str
    remedy: str | None = None


def skipped(why: str, *checks: str) -> list[Finding]:
    return [Finding(check, "skipped", why) for check in checks]


def explained(check: str, error: Exception) -> Finding:
    """Our own errors name both cause and remedy."""
    cause, _, remedy = str(error).partition("; ")
    if not remedy:
        cause, _, remedy = cause.partition(". ")
    remedy = printable(remedy[:1].upper() + remedy[1:]) or "Mend that, then run doctor again"
    return Finding(check, "problem", printable(cause), remedy)
