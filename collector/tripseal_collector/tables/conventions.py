"""Settles 1.234 and 01/02/2026 from the rest of the file, read again only if such a cell turns up."""

import re
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from itertools import islice

from .grid import Stored


def _decimal_evidence(mark: str, other: str) -> re.Pattern[str]:
    mark, other = re.escape(mark), re.escape(other)
    return re.compile(
        rf"{mark}(?:\d\d?|\d{{4,}}+)(?![\d.,])|(?:\d{{4}}|(?<![\d.,])0){mark}\d|{other}\d{{3}}[.,]\d"
    )


_OVER_12 = r"(?:1[3-9]|2\d|3[01])"
EVIDENCE = {
    "number": {".": _decimal_evidence(".", ","), ",": _decimal_evidence(",", ".")},
    "date": {
        "dmy": re.compile(rf"(?m)^[^\d\n]{{0,12}}(?:{_OVER_12}[-/. ]\d\d?[-/. ]|\d\d?\.\d\d?\.\d{{4}})"),
        "mdy": re.compile(rf"(?m)^[^\d\n]{{0,12}}\d\d?[-/. ]{_OVER_12}[-/. ]"),
    },
}


class Conventions:
    def __init__(self, rows: Callable[[], Iterator[list[str]]], kinds: Mapping[int, str]) -> None:
        """`kinds` says which columns, by index, hold a "number" and which a "date"."""
        self._rows = rows
        self._kinds = kinds

    def shown(self, kind: str, index: int | None) -> set[str]:
        """The conventions that the column shows beyond doubt, or failing that, the others of its kind."""
        if index is not None and self._found.get(index):
            return self._found[index]
        return {each for at, found in self._found.items() if self._kinds[at] == kind for each in found}

    @cached_property
    def _found(self) -> dict[int, set[str]]:
        found: dict[int, set[str]] = {index: set() for index in self._kinds}
        rows = self._rows()
        while batch := list(islice(rows, 2000)):
            for index, kind in self._kinds.items():
                cells = {row[index] for row in batch if index < len(row)}
                text = "\n".join([cell for cell in cells if type(cell) is not Stored])
                for convention, evidence in EVIDENCE[kind].items():
                    possible = kind == "date" or "," in text or convention == "."
                    if convention not in found[index] and possible and evidence.search(text):
                        found[index].add(convention)
        return found
