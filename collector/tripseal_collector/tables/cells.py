"""Reads one cell as its column declares. A ValueError says what is wrong with it."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from fnmatch import fnmatchcase
from functools import lru_cache, partial
from typing import Any, Literal, get_args, get_origin

from tripseal_calc.framework.tables import CURRENCY, Field

from .geometry import read_geometry
from .grid import Stored
from .names import squash
from .numbers import NumberReader
from .problems import quoted
from .times import TimeReader, common_era
from .units import spelling
from .workbook import UNCALCULATED

MAX_TEXT_CHARACTERS = 1000
MAX_LIST_ITEMS = 10_000
MAX_MAGNITUDE = 1e15
DEFAULT = object()  # stands for a blank cell whose column has a default
PADDING = " \x00\t\r\n\xa0\u2007\u2009\u202f\u3000\u200b\u200e\u200f\ufeff"
NOTHING = frozenset(("na", "n/a", "#n/a", "null", "nan", "\\n", "-", "–", "—"))
TRUTH = {
    word: truth
    for truth, words in (
        (True, "1 1.0 1,0 true t yes y on x ✓ si sí sim oui ja wahr vrai verdadero 是 ใช่"),
        (False, "0 0.0 0,0 false f no n off não non nein falsch faux falso 否 ไม่ ไม่ใช่"),
    )
    for word in words.split()
}
CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
CURRENCY_SIGN = re.compile(r"^[$€£¥฿] ?|\s?[$€£¥฿]$")
FORMULA_ERROR = re.compile(r"#(?:REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|N/A|SPILL!|#{3,})")


def members(field: Field) -> tuple[Any, ...]:
    """The types of a cell, or of each item in it if it holds several."""
    if get_origin(field.types[0]) is not tuple:
        return field.types
    item = get_args(field.types[0])[0]
    return (item,) if get_origin(item) in (None, Literal) else get_args(item)


def matches(pattern: str, cell: str) -> bool:
    """In any case, with * for any text, and with 0.0 the same as 0."""
    pattern, cell = (_without_zeros(text.strip(PADDING).casefold()) for text in (pattern, cell))
    return fnmatchcase(cell, re.sub(r"[\[?]", r"[\g<0>]", pattern))


def _without_zeros(text: str) -> str:
    return re.sub(r"^(\d+)(?:\.0+|,00?)$", r"\1", text)


@dataclass(frozen=True)
class CellReader:
    field: Field
    numbers: NumberReader
    times: TimeReader
    unit: str  # the file's
    convert: Callable[[float], float] | None
    replacements: Mapping[str, str]

    def compiled(self) -> Callable[[str], Any]:
        column = self.field.column
        if column.form in ("line", "area"):
            return partial(self._cell, partial(read_geometry, column.form), frozenset())
        kinds = members(self.field)
        words = {squash(str(word)): word for kind in kinds for word in get_args(kind)}
        read = self._item_reader(kinds, words)
        if get_origin(self.field.types[0]) is tuple and not column.numbered:
            return partial(self._cell, partial(self._list, read, str in kinds), NOTHING)
        nothing = frozenset(word for word in NOTHING if squash(word) not in words)
        if kinds == (str,) and not self.field.may_be_blank:
            nothing = frozenset()  # a name that must be there may well be NA
        return lru_cache(maxsize=2048, typed=True)(partial(self._cell, read, nothing))

    def _cell(self, read: Callable[[str], Any], nothing: frozenset[str], cell: str) -> Any:
        text = cell if type(cell) is Stored else cell.strip(PADDING)
        if self.replacements:
            text = next((Stored(new) for old, new in self.replacements.items() if matches(old, text)), text)
        if not text or (len(text) < 5 and text.lower() in nothing):
            if self.field.may_be_blank or self.field.column.numbered:
                return None
            if self.field.may_be_absent:
                return DEFAULT
            raise ValueError(f"every row needs a value here, not {quoted(text) if text else 'a blank'}.")
        if text[0] in "#=":
            if text == UNCALCULATED:
                raise ValueError("the formula has no saved result. Open the workbook and save it again.")
            if FORMULA_ERROR.fullmatch(text):
                raise ValueError(f"{text} is a spreadsheet's error. Mend the cell there.")
            text = re.sub(r'^="(.+)"$', r"\1", text)
        return read(text)

    def _item_reader(self, kinds: tuple[Any, ...], words: Mapping[str, Any]) -> Callable[[str], Any]:
        readers: dict[Any, Callable[[str], Any]] = {
            str: self.times.month if self.field.column.form == "month" else _text,
            float: self._number,
            int: self._whole_number,
            bool: _truth,
            date: self.times.day,
            datetime: self.times.instant,
        }
        other = next((readers[kind] for kind in kinds if kind in readers), None)
        if other and not words:
            return other

        def word_or_other(text: str) -> Any:
            if (word := squash(_without_zeros(text))) in words:
                return words[word]
            if other and any(map(str.isdigit, text)):
                return other(text)
            allowed = ", ".join(map(str, words.values())) + (", or a number" if other else "")
            flag = f"--value {self.field.name}:OLD=NEW"
            raise ValueError(f"{quoted(text)} is not one of {allowed}. Correct it, or give {flag}.")

        return word_or_other

    def _list(self, read: Callable[[str], Any], of_text: bool, text: str) -> tuple[Any, ...]:
        items = re.split(r",?\s+" if of_text else r"\s*[;|]\s*|,?\s+", text, maxsplit=MAX_LIST_ITEMS)
        if len(items) > MAX_LIST_ITEMS:
            raise ValueError(f"a list may hold at most {MAX_LIST_ITEMS:,} items.")
        return tuple(read(type(text)(item)) for item in items)

    def _number(self, text: str, whole: bool = False) -> float:
        column = self.field.column
        if column.unit == CURRENCY:
            text = type(text)(CURRENCY_SIGN.sub("", text))
        value = self.numbers.read(text, whole) if text[-1:].isdigit() else self._with_unit(text)
        if self.convert:
            value = self.convert(value)
        if column.minimum is not None and value < column.minimum:
            raise self._out_of_range(text, f"at least {column.minimum:g}")
        if column.maximum is not None and value > column.maximum:
            raise self._out_of_range(text, f"at most {column.maximum:g}")
        if column.above is not None and value <= column.above:
            raise self._out_of_range(text, f"above {column.above:g}")
        if not abs(value) <= MAX_MAGNITUDE:
            raise self._out_of_range(text, f"within ±{MAX_MAGNITUDE:g}")
        return value + 0.0  # -0.0 would make a different row

    def _with_unit(self, text: str) -> float:
        """Reads `12.5 km` in a column of kilometres, and `25%` in a column of fractions."""
        if written := re.fullmatch(r"([-+−\d.,'’\s]*\d)\s*(\D.*)", text[:100]):
            digits = type(text)(written[1])
            if self.unit and spelling(written[2]) == spelling(self.unit):
                return self.numbers.read(digits)
            if written[2] == "%" and self.unit in ("", "fraction"):
                return float(f"{self.numbers.read(digits) / 100:.15g}")
        return self.numbers.read(text)

    def _whole_number(self, text: str) -> int:
        if "year" in self.field.name.split("_") and len(text) < 9:
            text = re.sub(r"^\d{4}\b", lambda year: str(common_era(int(year[0]))), text)
        value = self._number(text, whole=True)
        if not value.is_integer():
            raise ValueError(f"{quoted(text)} is not a whole number.")
        return int(value)

    def _out_of_range(self, text: str, bound: str) -> ValueError:
        unit = self.field.column.unit
        hint = f" {unit}. Correct it, or give the file's --unit" if unit not in ("", CURRENCY) else ""
        return ValueError(f"{quoted(text)} must be {bound}{hint}.")


def _text(cell: str) -> str:
    if len(cell) > MAX_TEXT_CHARACTERS:
        raise ValueError(f"longer than the limit of {MAX_TEXT_CHARACTERS:,} characters.")
    text = unicodedata.normalize("NFC", re.sub(r"[\t\r\n\xa0]+", " ", cell))
    if CONTROL.search(text):
        raise ValueError(f"{quoted(cell)} holds a control character. Remove it, or check --encoding.")
    if re.fullmatch(r"\d(?:[.,]\d+)?[Ee]\+\d\d", text):
        raise ValueError(
            f"a spreadsheet has rounded this to {text}. Format the column as text and refill it."
        )
    return _without_zeros(text)


def _truth(cell: str) -> bool:
    if cell.casefold() not in TRUTH:
        raise ValueError(f"{quoted(cell)} is neither yes nor no. Write yes, no, 1 or 0.")
    return TRUTH[cell.casefold()]
