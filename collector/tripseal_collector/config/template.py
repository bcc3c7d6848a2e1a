"""A commented tripseal.toml, written from a methodology's declarations."""

import json
from datetime import date
from textwrap import wrap
from typing import Any

import msgspec
from msgspec import inspect

from tripseal_calc.framework.methodology import Methodology
from tripseal_calc.track.parameters import TrackParameters

from .file import Settings


def collector_template() -> str:
    defaults = msgspec.structs.asdict(Settings())
    del defaults["banner"], defaults["database"]
    lines = [
        "# Add a project with `tripseal -C DIR add-project NAME --methodology ID`. Where two projects could",
        "# credit the same stretch of a person's or vehicle's time, the one that comes first here does.",
        "",
        "[collector]",
        '# banner = "Staging"  # shown on every page of the console',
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
        '# notice = "Draft, not yet verified"  # printed on every report',
        "",
        f"[{table}.parameters]",
        '# Write a bare value, or { value = 1.0, source = "where it is from" }. Fill in any <…>.',
    ]
    declared = methodology.parameters.declared()
    defaults = msgspec.structs.asdict(methodology.parameters())
    kinds = {f.name: inspect.type_info(f.type) for f in msgspec.structs.fields(methodology.parameters)}
    of_tracks = TrackParameters.declared()
    for key in sorted(declared, key=lambda key: (key in of_tracks, defaults[key] is not None)):
        if key == next(iter(of_tracks)):
            lines += ["", "# The rest govern how tracks are measured, and seldom need changing."]
        parameter, default = declared[key], defaults[key]
        unit = f" ({parameter.unit})" if parameter.unit else ""
        origin = "No default; get it from" if default is None else "Default from"
        source = f" {origin}: {parameter.source.rstrip('.')}." if parameter.source else ""
        wanted, form = _form(kinds[key], today)
        form = "" if '"' in parameter.about else form  # it lists its own choices
        about = parameter.about[:1].upper() + parameter.about[1:].rstrip(".")
        lines += ["", *_comment(f"{about}{unit}.{source} {form}")]
        lines.append(f"# {key} = {f'<{wanted}>' if default is None else _toml(default)}")
    lines += ["", f"[{table}.documents]", "# Name the document that shows each condition."]
    for condition in methodology.conditions:
        lines += ["", *_comment(f"{condition.words} ({condition.clause})"), f'# {condition.code} = ""']
    return "\n".join(lines) + "\n"


def _form(kind: inspect.Type, today: date) -> tuple[str, str]:
    """What a value is, and where that is not plain, how to write it."""
    match kind:
        case inspect.UnionType():
            forms = [_form(each, today) for each in kind.types if not isinstance(each, inspect.NoneType)]
            return " or ".join(wanted for wanted, _ in forms), " ".join(form for _, form in forms if form)
        case inspect.LiteralType():
            return "a choice", f"One of {', '.join(map(_toml, kind.values))}."
        case inspect.DictType() | inspect.StructType():
            return "a table", f"Written like {_example(kind, today)}."
        case inspect.CollectionType() | inspect.TupleType():
            return "a list", f"Written like {_example(kind, today)}."
        case inspect.DateType():
            return f"a date, such as {_example(kind, today)}", ""
    plain = {
        inspect.IntType: "a whole number",
        inspect.FloatType: "a number",
        inspect.BoolType: "true or false",
    }
    return plain.get(type(kind), "quoted text"), ""


def _example(kind: inspect.Type, today: date) -> str:
    """Shows the shape alone. Its numbers are nobody's factors."""
    match kind:
        case inspect.UnionType():
            return _example(kind.types[0], today)
        case inspect.LiteralType():
            return _toml(kind.values[0])
        case inspect.DictType():
            return f"{{ {_example(kind.key_type, today)} = {_example(kind.value_type, today)} }}"
        case inspect.StructType():
            return f"{{ {', '.join(f'{f.encode_name} = {_example(f.type, today)}' for f in kind.fields)} }}"
        case inspect.CollectionType():
            return f"[{_example(kind.item_type, today)}]"
        case inspect.TupleType():
            return f"[{', '.join(_example(each, today) for each in kind.item_types)}]"
    plain = {
        inspect.IntType: str(today.year),
        inspect.FloatType: "1.0",
        inspect.BoolType: "true",
        inspect.DateType: f"{today.year}-01-01",
    }
    return plain.get(type(kind), '"name"')


def _comment(text: str) -> list[str]:
    return wrap(text, 108, initial_indent="# ", subsequent_indent="# ", break_on_hyphens=False)


def _toml(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_toml(str(key))} = {_toml(part)}" for key, part in value.items()) + " }"
    return json.dumps(msgspec.to_builtins(value), ensure_ascii=False)
