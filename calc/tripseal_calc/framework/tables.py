"""A table is a typed row and a key. Import, templates and docs are all driven by that one declaration."""

from dataclasses import dataclass
from functools import cached_property
from types import NoneType, UnionType
from typing import Any, Generic, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

import msgspec

CURRENCY = "currency"  # the unit of money, in whichever one currency a file keeps to


@dataclass(frozen=True)
class Column:
    """Annotates a row's field: `distance_km: Annotated[float, Column("Distance driven", "km", minimum=0)]`.

    The field's type says how a cell is read: str, float, int, bool, date, datetime (with its zone), a Literal
    of the words allowed, `float | Literal[…]`, or a tuple of values separated by spaces. With `| None` a cell
    may be blank. With a default the column may be absent; the default UNSET tells absent from blank.
    """

    about: str
    unit: str = ""
    minimum: float | None = None
    maximum: float | None = None
    above: float | None = None
    form: Literal["month", "line", "area"] | None = None  # text held as YYYY-MM, or as WKT in degrees
    numbered: bool = False  # a tuple that is spread over the columns name_1, name_2 …
    roster: Literal["member", "vehicle"] | None = None  # devices enrolled for these belong to the project
    aliases: tuple[str, ...] = ()  # other headers that mean this column


class Row(msgspec.Struct, frozen=True, kw_only=True, gc=False):
    """A rule across cells goes in `__post_init__`, as a ValueError that names the remedy."""


@dataclass(frozen=True)
class Field:
    name: str
    column: Column
    types: tuple[Any, ...]  # the members of its union, without None and UNSET
    may_be_blank: bool
    may_be_absent: bool


R = TypeVar("R", bound=Row, covariant=True)


@dataclass(frozen=True)
class Table(Generic[R]):
    name: str
    row: type[R]
    key: tuple[str, ...]  # a later row with the same key supersedes the earlier
    about: str
    required: bool = True  # whether a report needs at least one row
    registration: bool = False  # whether an app may add to it; its first key names a member or vehicle
    holds_from: str | None = None  # the key's date column, if a row holds from that day until the next
    numbered_by: str | None = None  # the key's column that import fills, to keep the rows that a file repeats

    @cached_property
    def fields(self) -> tuple[Field, ...]:
        hints = get_type_hints(self.row, include_extras=True)
        fields = []
        for field in msgspec.structs.fields(self.row):
            kind, column = get_args(hints[field.name])
            union = get_args(kind) if get_origin(kind) in (Union, UnionType) else (kind,)
            types = tuple(member for member in union if member not in (NoneType, msgspec.UnsetType))
            fields.append(Field(field.name, column, types, NoneType in union, not field.required))
        return tuple(fields)
