"""The forms in which a report can be written."""

from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

from .as_csv import write_csv
from .as_json import write_json
from .as_text import write_text
from .assess import YearReport


# These two load their libraries only when asked, so that the other forms stay quick.
def _write_html(report: YearReport, file: BinaryIO) -> None:
    from .monitoring.as_html import write_html

    assert report.dossier
    write_html(report, report.dossier, file)


def _write_xlsx(report: YearReport, file: BinaryIO) -> None:
    from .monitoring.as_xlsx import write_xlsx

    assert report.dossier
    write_xlsx(report, report.dossier, file)


WRITERS: dict[str, Callable[[YearReport, BinaryIO], None]] = {
    "text": write_text,
    "json": write_json,
    "csv": write_csv,
    "html": _write_html,
    "xlsx": _write_xlsx,
}
NEED_DOSSIER = frozenset({"html", "xlsx"})


def format_of(path: Path | None) -> str:
    suffix = path.suffix[1:].lower() if path else ""
    return suffix if suffix in WRITERS else "html" if suffix == "htm" else "text"
