"""What a user can say about a file, and the flags that say it."""

from collections.abc import Callable
from functools import wraps
from typing import Any, Literal

import click
import msgspec

DateOrder = Literal["dmy", "mdy", "ymd"]


class ReadOptions(msgspec.Struct, frozen=True, kw_only=True):
    encoding: str | None = None
    delimiter: str | None = None
    decimal: Literal[".", ","] | None = None
    date_order: DateOrder | None = None
    zone: str | None = None  # of times that state none, if not the project's
    fold: Literal["first", "second"] | None = None  # which pass of the hour that repeats in autumn
    sheet: str | None = None
    density_kg_per_m3: float | None = None
    columns: dict[str, str] = {}  # our column → their header
    units: dict[str, str] = {}  # our column → their unit
    constants: dict[str, str] = {}  # our column → the value for every row
    values: dict[str, dict[str, str]] = {}  # our column → their pattern → our value
    where: tuple[tuple[str, str], ...] = ()  # their header, ending in ! to negate, and a pattern


def _pairs(_context: click.Context, flag: click.Parameter, given: tuple[str, ...]) -> list[tuple[str, str]]:
    pairs = []
    for text in given:
        left, equals, right = text.partition("=")
        if not equals or not left.strip() or (flag.name == "values" and ":" not in left):
            raise click.BadParameter(f"write {text!r} as {flag.metavar}")
        pairs.append((left.strip(), right.strip()))
    return pairs


def _delimiter(_context: click.Context, _flag: click.Parameter, given: str | None) -> str | None:
    if given in ("tab", "\\t"):
        return "\t"
    if given is not None and (len(given) != 1 or given in '"\r\n'):
        raise click.BadParameter("give one character, or the word tab")
    return given


def _repeated(flag: str, name: str, metavar: str, about: str) -> Callable[[Any], Any]:
    return click.option(flag, name, metavar=metavar, multiple=True, callback=_pairs, help=about)


FLAGS = (
    _repeated("--column", "columns", "OURS=THEIRS", "Read our column from their header. A+B joins two."),
    _repeated("--unit", "units", "OURS=UNIT", "The file's unit for a column, such as mi, Wh or mpg-us."),
    _repeated("--set", "constants", "OURS=VALUE", "Give every row this value."),
    _repeated("--value", "values", "OURS:OLD=NEW", "Replace a cell. OLD may hold *; either may be empty."),
    _repeated("--where", "where", "THEIRS=VALUE", "Read only such rows, or with != only the others."),
    click.option(
        "--density",
        "density_kg_per_m3",
        type=click.FloatRange(0.01, 25_000),
        metavar="KG_PER_M3",
        help="Converts between a fuel's mass and its volume.",
    ),
    click.option("--sheet", metavar="NAME", help="The workbook's sheet."),
    click.option("--encoding", metavar="NAME", help="Such as cp1252, gb18030 or cp874."),
    click.option("--delimiter", metavar="CHAR", callback=_delimiter, help="What separates the cells."),
    click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark."),
    click.option("--dates", "date_order", type=click.Choice(["dmy", "mdy", "ymd"]), help="The date order."),
    click.option("--zone", metavar="NAME", help="The zone of times that state none, if not the project's."),
    click.option(
        "--fold", type=click.Choice(["first", "second"]), help="Which pass of an hour that the clocks repeat."
    ),
)


def take_options(given: dict[str, Any]) -> ReadOptions:
    """Removes the flags' values from what click has parsed."""
    stated = {name: given.pop(name) for name in ReadOptions.__struct_fields__}
    values: dict[str, dict[str, str]] = {}
    for left, new in stated["values"]:
        column, _, old = left.partition(":")
        values.setdefault(column.strip(), {})[old.strip()] = new
    stated |= {name: dict(stated[name]) for name in ("columns", "units", "constants")}
    stated |= {"values": values, "where": tuple(stated["where"])}
    return ReadOptions(**stated)


def table_options(command: Callable[..., None]) -> Callable[..., None]:
    """Adds the flags to a click command, which receives them as one argument, `options`."""

    @wraps(command)
    def with_options(*arguments: Any, **given: Any) -> None:
        options = take_options(given)
        command(*arguments, options=options, **given)

    decorated: Callable[..., None] = with_options
    for flag in reversed(FLAGS):
        decorated = flag(decorated)
    return decorated
