"""Numbers with either decimal mark and any usual grouping."""

import re
import unicodedata
from collections.abc import Callable

from .grid import Stored
from .problems import Unsettled, quoted

ACCOUNTANTS_MINUS = re.compile(r"^(?:\((\d[^()]*)\)|(\d[^-]*)-)$")
SURELY_PLAIN = re.compile(r"-?\d+(?:\.(?:\d\d?|\d{4,}))?")


def _written_with(mark: str, groups: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{groups}]\d{{3}})+|[1-9]\d?(?:[{groups}]\d\d)+[{groups}]\d{{3}}"
    return re.compile(rf"[-+]?(?:(?:{grouped}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?")


FORMS = {".": _written_with(".", ", '’"), ",": _written_with(",", ". '’")}


class NumberReader:
    def __init__(self, stated: str | None, shown: Callable[[], set[str]], delimiter: str | None) -> None:
        self._stated = stated
        self._shown = shown
        self._delimiter = delimiter

    def read(self, cell: str, whole: bool = False) -> float:
        if self._stated != "," and SURELY_PLAIN.fullmatch(cell):
            return float(cell)
        text = unicodedata.normalize("NFKC", cell).replace("−", "-")
        text = ACCOUNTANTS_MINUS.sub(r"-\1\2", text)
        stated = "." if type(cell) is Stored else self._stated
        readings = {
            mark: float(re.sub(rf"[^-+\deE{mark}]", "", text).replace(",", "."))
            for mark in stated or FORMS
            if FORMS[mark].fullmatch(text)
        }
        if not readings:
            hint = f" with the decimal mark {stated!r}" if self._stated else ""
            raise ValueError(f"{quoted(cell)} is not a number{hint}.")
        values = set(readings.values())
        if whole and len(values) > 1:
            values = {value for value in values if value.is_integer()}
        return values.pop() if len(values) == 1 else readings[self._mark(cell, readings)]

    def _mark(self, cell: str, readings: dict[str, float]) -> str:
        shown = self._shown()
        if len(shown) == 1:
            return next(iter(shown))
        # Spreadsheets write semicolons where the comma is the decimal mark, so there a point proves nothing.
        if not shown and "," not in cell and self._delimiter != ";":
            return "."
        raise Unsettled(
            f"{quoted(cell)} may be {readings['.']:g} or {readings[',']:g}, and the rest of the file does "
            "not settle it. Give --decimal . or --decimal ,"
        )
