"""Names as people type them."""

import difflib
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path


def table_name(path: Path) -> str:
    """`Server Energy (1).CSV.xlsx` holds the table server_energy."""
    stem = re.sub(r"\s*\(\d+\)$", "", path.name.strip().lstrip(".").partition(".")[0].strip())
    return re.sub(r"[\s_-]+", "_", stem.casefold()).strip("_")


def squash(name: str) -> str:
    """What is left of a name without its case, spacing and punctuation."""
    plain = unicodedata.normalize("NFKC", name).casefold()
    return "".join(letter for letter in plain if unicodedata.category(letter)[0] in "LNM")


def closest(name: str, known: Iterable[str]) -> str | None:
    by_squashed = {squash(candidate): candidate for candidate in known}
    found = difflib.get_close_matches(squash(name), by_squashed, n=1, cutoff=0.75)
    return by_squashed[found[0]] if found else None
