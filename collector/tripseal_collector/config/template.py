"""A commented tripseal.toml, written from a methodology's declarations."""

import json
from datetime import date
from textwrap import wrap
from typing import Any

import msgspec

from tripseal_calc.framework.methodology import Methodology

from .file import Settings


def collector_template() -> str:
    defaults = msgspec.structs.asdict(Settings())
    lines = [
        "# Add a project with `tripseal -C DIR add-project NAME --methodology ID`. Where two projects could",
        "# credit the same stretch of a person's or vehicle's time, the one that comes first here does.",
        "",
        "[collector]",
        "# When a device needs attention:",
        *(f"# {name} = {_toml(value)}" for name, value in defaults.items() if value is not None),
    ]
    return "\n".join(lines) + "\n"


def project_template(name: str, methodology: Methodology[Any], today: date) -> str:
    table = f"project.{name if name.isascii() else _toml(name)}"
    lines = [
        "",
        *_comment(f"{methodology.title}, {methodology.version}. {methodology.caveat}"),
        f"[{table}]",
        f'methodology = "{methodology.id}"',
        'timezone = "UTC"  # set this: years, days and times without a zone are reckoned in it',
        f"crediting_start = {today.year}-01-01  # set these two from the project's registration",
        f"crediting_end = {today.year + 6}-12-31",
        f"# mandated_from = {today.year + 4}-01-01  # the day that a law makes the activity compulsory",
        "# accept_imported_tracks = true  # credit tracks that no device signed",
        "",
        f"[{table}.parameters]",
        '# Write a bare value, or { value = 1.0, source = "where it is from" }.',
    ]
    declared = methodology.parameters.declared()
    defaults = msgspec.structs.asdict(methodology.parameters())
    for key in sorted(declared, key=lambda key: defaults[key] is not None):
        parameter, default = declared[key], defaults[key]
        unit = f" ({parameter.unit})" if parameter.unit else ""
        origin = "No default; get it from" if default is None else "Default from"
        source = f" {origin}: {parameter.source.rstrip('.')}." if parameter.source else ""
        lines += ["", *_comment(f"{parameter.about.rstrip('.')}{unit}.{source}")]
        lines.append(f"# {key} = {_toml(default)}".rstrip())
    lines += ["", f"[{table}.documents]", "# Name the document that shows each condition."]
    for condition in methodology.conditions:
        lines += ["", *_comment(f"{condition.words} ({condition.clause})"), f'# {condition.code} = ""']
    return "\n".join(lines) + "\n"


def _comment(text: str) -> list[str]:
    return wrap(text, 108, initial_indent="# ", subsequent_indent="# ")


def _toml(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_toml(str(key))} = {_toml(part)}" for key, part in value.items()) + " }"
    return json.dumps(msgspec.to_builtins(value), ensure_ascii=False)
