"""Help with a name that was typed wrongly."""

from collections.abc import Iterable
from difflib import get_close_matches


def suggestion(typed: str, known: Iterable[str]) -> str:
    names = sorted(known)
    if close := get_close_matches(typed.lower(), names, n=1):
        return f"Did you mean {close[0]}?"
    return f"Choose from: {', '.join(names[:40])}." if names else "There are none yet."
