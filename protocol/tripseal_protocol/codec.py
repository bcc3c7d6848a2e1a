"""JSON from a stranger: the value asked for, or a refusal."""

import hashlib
from typing import TypeVar

import msgspec

from .errors import Refusal, Refused

T = TypeVar("T")


def decode(data: bytes, kind: type[T], what: str) -> T:
    try:
        return msgspec.json.decode(data, type=kind)
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        raise Refused(Refusal.MALFORMED, f"not a valid {what}: {str(error)[:200]}") from None


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
