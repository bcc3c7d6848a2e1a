"""Checks on a table of tripseal.toml, with errors that name the key."""

import re
from collections.abc import Collection, Mapping
from typing import Annotated, Any, TypeVar

import msgspec

from tripseal_collector.spelling import suggestion
from tripseal_protocol.errors import TripsealError

S = TypeVar("S", bound=msgspec.Struct)
Line = Annotated[str, msgspec.Meta(max_length=500)]


class BadConfig(TripsealError):
    def __init__(self, where: str, message: str) -> None:
        super().__init__(f"tripseal.toml, {where}: {message}")


def known_keys(table: object, known: Collection[str], where: str) -> Mapping[str, Any]:
    if not isinstance(table, dict):
        raise BadConfig(where, "this must be a table of keys and values.")
    for key in table:
        if key not in known:
            raise BadConfig(where, f"unknown key {key!r}. {suggestion(key, known)}")
    return table


def converted(table: object, kind: type[S], where: str, about: Mapping[str, str] | None = None) -> S:
    """`about` says what each key holds."""
    try:
        return msgspec.convert(known_keys(table, kind.__struct_fields__, where), kind, str_keys=True)
    except msgspec.ValidationError as error:
        problem, _, path = str(error).partition(" - at `$.")
        meaning = (about or {}).get(re.split(r"\W", path)[0])
        message = f"{problem.rstrip('.')}." + (f" {meaning}." if meaning else "")
        raise BadConfig(f"{where} {path.rstrip('`')}".strip(), message) from None
