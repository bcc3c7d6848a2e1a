"""Turns a line of cells into a typed row."""

from collections.abc import Callable, Iterator
from datetime import date, datetime
from functools import partial
from operator import itemgetter
from typing import Any, Generic
from zoneinfo import ZoneInfo

from tripseal_calc.framework.tables import CURRENCY, Field, R, Table

from .cells import DEFAULT, CellReader, members
from .conventions import Conventions
from .grid import Grid, Stored
from .header import Header, Source
from .numbers import NumberReader
from .options import ReadOptions
from .times import TimeReader
from .units import converter, spelling

Fault = Callable[[str, ValueError], None]  # takes the file's header for the column, or "" for the row


def _kind(field: Field) -> str | None:
    kinds = set(members(field))
    if kinds & {date, datetime} or field.column.form == "month":
        return "date"
    return "number" if kinds & {int, float} else None


class RowReader(Generic[R]):
    def __init__(
        self,
        table: Table[R],
        grid: Grid,
        header: Header,
        zone: ZoneInfo,
        options: ReadOptions,
        warn: Callable[[str], None],
        fault: Fault,
    ) -> None:
        """Faults in the header's units and in constants are reported at once."""
        self._table, self._grid, self._header = table, grid, header
        self._zone, self._options, self._warn, self._fault = zone, options, warn, fault
        kinds = {
            source.indexes[0]: kind
            for source in header.sources
            if source.indexes and (kind := _kind(source.field))
        }
        self._conventions = Conventions(self._body, kinds)
        self._currency = ""
        self._constants: dict[str, Any] = {}
        self._steps: list[tuple[str, str, Callable[[list[str]], str], Callable[[str], Any]]] = []
        self._numbered: dict[Field, list[str]] = {}
        for source in header.sources:
            label = "+".join(header.cells[index] for index in source.indexes) or f"--set {source.name}"
            try:
                self._add(source, label)
            except ValueError as error:
                fault(label, error)

    def read(self, cells: list[str]) -> R | None:
        """None if a fault was reported."""
        values, sound = self._constants.copy(), True
        for name, label, pick, read in self._steps:
            try:
                if (value := read(pick(cells))) is not DEFAULT:
                    values[name] = value
            except ValueError as error:
                self._fault(label, error)
                sound = False
        if not sound:
            return None
        try:
            for field, names in self._numbered.items():
                _gather(values, field, names)
            return self._table.row(**values)
        except ValueError as error:
            self._fault("", error)
            return None

    def _body(self) -> Iterator[list[str]]:
        return (cells for line, cells in self._grid.lines() if line > self._header.line)

    def _add(self, source: Source, label: str) -> None:
        field, options, indexes = source.field, self._options, source.indexes
        shown = partial(self._conventions.shown, _kind(field) or "", indexes[0] if indexes else None)
        unit, convert = self._unit(source)
        in_utc = source.unit.casefold() in ("utc", "gmt") and not options.zone
        read = CellReader(
            field,
            NumberReader(options.decimal, shown, self._grid.delimiter),
            TimeReader(ZoneInfo("UTC") if in_utc else self._zone, options, shown, self._warn),
            unit,
            convert,
            options.values.get(source.name) or options.values.get(field.name, {}),
        ).compiled()
        if field.column.numbered:
            self._numbered.setdefault(field, []).append(source.name)
        if indexes:
            pick = itemgetter(indexes[0]) if len(indexes) == 1 else partial(_joined, indexes)
            self._steps.append((source.name, label, pick, read))
        elif (value := read(Stored(options.constants[source.name]))) is not DEFAULT:
            self._constants[source.name] = value

    def _unit(self, source: Source) -> tuple[str, Callable[[float], float] | None]:
        field, units = source.field, self._options.units
        stated = units.get(source.name) or units.get(field.name)
        if _kind(field) != "number":
            if stated:
                raise ValueError("it holds no numbers, so --unit does not apply.")
            return "", None
        if field.column.unit == CURRENCY:
            if theirs := stated or source.unit:
                self._currency = self._currency or theirs
                if spelling(theirs) != spelling(self._currency):
                    raise ValueError(f"another column is in {self._currency}. Give all money in one unit.")
            return theirs, None
        theirs = stated or source.unit or field.column.unit
        try:
            return theirs, converter(theirs, field.column.unit, self._options.density_kg_per_m3)
        except ValueError as error:
            raise ValueError(f"{error}. State the file's unit with --unit {source.name}=UNIT.") from None


def _joined(indexes: tuple[int, ...], cells: list[str]) -> str:
    # A workbook's date cell comes with a midnight of its own.
    return " ".join(cells[index].strip().removesuffix("T00:00:00") for index in indexes)


def _gather(values: dict[str, Any], field: Field, names: list[str]) -> None:
    items = [values.pop(name) for name in names]
    while items and items[-1] is None:
        items.pop()
    if None in items:
        raise ValueError(
            f"{names[items.index(None)]} is blank, but a later one is filled. Fill them in order."
        )
    if items or field.may_be_blank:
        values[field.name] = tuple(items) or None
    elif not field.may_be_absent:
        raise ValueError(f"{names[0]} is blank, but every row needs a value there.")
