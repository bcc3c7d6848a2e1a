"""The flags of `tripseal import` as a form, so that a message which names a flag can be acted on."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import click

from tripseal_collector.cli.imports import import_files as import_command
from tripseal_collector.cli.imports import requested
from tripseal_collector.importing.uploads import Request
from tripseal_collector.tables.options import take_options
from tripseal_protocol.errors import TripsealError


class Setting(NamedTuple):
    name: str  # the flag, without its dashes
    about: str
    example: str
    choices: Sequence[str]
    switch: bool
    repeated: bool  # one on each line


SETTINGS = [
    Setting(
        name=flag.opts[0].removeprefix("--"),
        about=flag.help or "",
        example=flag.metavar or "",
        choices=flag.type.choices if isinstance(flag.type, click.Choice) else (),
        switch=flag.is_flag,
        repeated=flag.multiple,
    )
    for flag in import_command.params
    if isinstance(flag, click.Option) and flag.name != "dry_run"
]


def stated(fields: Mapping[str, object]) -> dict[str, str]:
    given = ((setting.name, fields.get(setting.name)) for setting in SETTINGS)
    return {name: value.strip() for name, value in given if isinstance(value, str) and value.strip()}


def import_request(paths: Sequence[Path], given: Mapping[str, str], *, dry_run: bool) -> Request:
    """Read by the command's own parser, so the two cannot differ."""
    arguments = ["--dry-run"] * dry_run
    for setting in SETTINGS:
        if value := given.get(setting.name):
            lines = filter(str.strip, value.splitlines()) if setting.repeated else [value]
            arguments += [f"--{setting.name}" if setting.switch else f"--{setting.name}={v}" for v in lines]
    try:
        with import_command.make_context("import", [*arguments, "--", *map(str, paths)]) as context:
            options = take_options(context.params)
            return requested(options=options, **context.params)
    except click.ClickException as error:
        raise TripsealError(error.format_message()) from None
