"""Matches a line of headers to a table's columns."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from tripseal_calc.framework.tables import Field, Row, Table
from tripseal_protocol.errors import TripsealError

from .cells import PADDING
from .names import closest, squash
from .options import ReadOptions
from .problems import quoted
from .units import measures_the_same

MAX_HEADER_CHARACTERS = 200


class Source(NamedTuple):
    """Where one of our columns comes from. A constant has no index; a date and a time may have two."""

    field: Field
    name: str  # the field's, with its number if it has one
    indexes: tuple[int, ...]
    unit: str = ""  # as the header states it


class Heading(NamedTuple):
    whole: str
    stem: str  # without what is in brackets
    bracketed: str
    endings: tuple[tuple[str, str], ...]


def endings(name: str) -> tuple[tuple[str, str], ...]:
    """Each way to read a name as a quantity and then a unit."""
    gaps = list(re.finditer(r"[\s_]+", name))[:6]
    return tuple((squash(name[: gap.start()]), name[gap.end() :]) for gap in gaps)


def _heading(cell: str) -> Heading:
    text = cell[:MAX_HEADER_CHARACTERS].strip(PADDING + "*:")
    if parts := re.fullmatch(r"(?s)([^(\[（]+)[(\[（](.*)[)\]）]", text):
        stem, unit = squash(parts[1]), parts[2].strip()
        return Heading(squash(text), stem, unit, ((stem, unit),))
    return Heading(squash(text), squash(text), "", endings(text))


def check_options(table: Table[Row], options: ReadOptions) -> None:
    names = [field.name for field in table.fields]
    numbered = {field.name for field in table.fields if field.column.numbered}
    for name in (*options.columns, *options.units, *options.constants, *options.values):
        if name not in names and re.sub(r"_[1-9]\d?$", "", name) not in numbered:
            guess = closest(name, names)
            hint = f"Did you mean {guess}?" if guess else f"Its columns are {', '.join(names)}."
            raise TripsealError(f"The table {table.name} has no column {quoted(name)}. {hint}")
    for name in options.columns.keys() & options.constants.keys():
        raise TripsealError(f"Give {name} either --column or --set, not both.")
    for name in numbered & {*options.columns, *options.constants}:
        raise TripsealError(f"{name} is spread over columns. Name each: {name}_1, {name}_2 …")


class Header:
    def __init__(self, line: int, cells: list[str], table: Table[Row], options: ReadOptions) -> None:
        self.line = line
        self.cells = [cell[:MAX_HEADER_CHARACTERS].strip(PADDING) for cell in cells]
        self.sources: list[Source] = []
        self.faults: list[str] = []
        self._options = options
        self._headings = [_heading(cell) for cell in self.cells]
        self._mapped = {ours: self._locate(theirs, "--column") for ours, theirs in options.columns.items()}
        self.filters = [
            (index, theirs.endswith("!"), pattern)
            for theirs, pattern in options.where
            for index in self._locate(theirs.removesuffix("!"), "--where")
        ]
        for field in table.fields:
            self._bind(field)
        self.score = sum(bool(source.indexes) for source in self.sources)

    def unused(self) -> list[str]:
        used = {index for source in self.sources for index in source.indexes}
        used |= {index for index, _, _ in self.filters}
        return [cell for index, cell in enumerate(self.cells) if cell and index not in used]

    def take_units(self, line: int, cells: list[str]) -> None:
        """If this line, just below the header, names units and holds no number, it is part of the header."""
        units = {
            at: unit
            for at, source in enumerate(self.sources)
            for index in source.indexes
            if source.field.column.unit and index < len(cells)
            if (unit := cells[index][:MAX_HEADER_CHARACTERS].strip(PADDING + "()[]-"))
        }
        if any(measures_the_same(unit, self.sources[at].field.column.unit) for at, unit in units.items()):
            if any(unit[0].isdigit() for unit in units.values()):
                return
            self.line = line
            for at, unit in units.items():
                self.sources[at] = self.sources[at]._replace(unit=unit)

    def _locate(self, theirs: str, flag: str) -> tuple[int, ...]:
        for parts in ([theirs], theirs.split("+")):
            found = [self._called(part.strip()) for part in parts]
            if all(len(indexes) == 1 for indexes in found):
                return tuple(indexes[0] for indexes in found)
        guess = closest(theirs, self.cells)
        hint = f" Did you mean {quoted(guess)}?" if guess and guess != theirs else ""
        self.faults.append(f"{flag} names {quoted(theirs)}, but no one column has that header.{hint}")
        return ()

    def _called(self, name: str) -> list[int]:
        plain, headings = squash(name), list(enumerate(self._headings))
        return (
            [index for index, cell in enumerate(self.cells) if cell == name]
            or [index for index, heading in headings if heading.whole == plain]
            or [index for index, heading in headings if heading.stem == plain]
        )

    def _bind(self, field: Field) -> None:
        names = list(self._numbered(field)) if field.column.numbered else [field.name]
        for name in names:
            if name in self._options.constants:
                self.sources.append(Source(field, name, ()))
            elif name in self._mapped:
                if indexes := self._mapped[name]:
                    self.sources.append(Source(field, name, indexes, self._stated_unit(field, indexes[0])))
            elif found := self._candidates(field, name):
                self.sources.append(Source(field, name, (found[0][0],), found[0][1]))
                if len(found) > 1:
                    both = " and ".join(quoted(self.cells[index]) for index, _ in found[:2])
                    self.faults.append(f"{both} both mean {name}. Rename one, or choose with --column.")
            elif not field.may_be_absent or len(names) > 1:
                guess = closest(name, self.cells)
                theirs = quoted(guess) if guess else "HEADER"
                self.faults.append(
                    f"no column {name} ({field.column.about}). "
                    f"Add it, or give --column {name}={theirs} or --set {name}=VALUE."
                )

    def _numbered(self, field: Field) -> Iterator[str]:
        pattern = re.compile(squash(field.name) + r"(\d\d?)")
        stems = [heading.stem for heading in self._headings]
        stems += map(squash, (*self._mapped, *self._options.constants))
        last = max((int(match[1]) for stem in stems if (match := pattern.fullmatch(stem))), default=1)
        return (f"{field.name}_{number}" for number in range(1, max(last, 1) + 1))

    def _stated_unit(self, field: Field, index: int) -> str:
        heading = self._headings[index]
        units = (unit for _, unit in heading.endings if measures_the_same(unit, field.column.unit))
        return heading.bracketed or next(units, "")

    def _candidates(self, field: Field, name: str) -> list[tuple[int, str]]:
        """By its name, or else an alias, or else as the same quantity in another unit."""
        taken = {index for indexes in self._mapped.values() for index in indexes}
        free = [(index, heading) for index, heading in enumerate(self._headings) if index not in taken]
        for names in ({squash(name)}, set(map(squash, field.column.aliases))):
            found = [(index, "") for index, heading in free if heading.whole in names]
            if found := found or [(at, heading.bracketed) for at, heading in free if heading.stem in names]:
                return found
        ours = field.column.unit
        stems = {stem for stem, unit in endings(name) if measures_the_same(unit, ours)}
        return [
            (index, unit)
            for index, heading in free
            for stem, unit in heading.endings
            if stem in stems and measures_the_same(unit, ours)
        ]
