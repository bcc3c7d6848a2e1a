"""The forms in which a report can be written."""

from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

from .as_csv import write_csv
from .as_json import write_json
from .as_text import write_text
from .assess import YearReport

WRITERS: dict[str, Callable[[YearReport, BinaryIO], None]] = {
    "text": write_text,
    "json": write_json,
    "csv": write_csv,
}


def format_of(path: Path | None) -> str:
    suffix = path.suffix[1:].lower() if path else ""
    return suffix if suffix in WRITERS else "text"
