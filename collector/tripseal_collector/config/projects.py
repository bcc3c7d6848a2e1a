"""The [project.NAME] tables, checked against what each methodology declares."""

import math
import re
from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

import msgspec

from tripseal_calc.framework.methodology import Methodology
from tripseal_calc.framework.project import Parameter, Parameters, Project
from tripseal_calc.methodologies import methodologies
from tripseal_collector.spelling import suggestion
from tripseal_protocol.errors import TripsealError

from .checks import BadConfig, Line, converted, known_keys

Projects = Mapping[str, Project[Any]]


class _Section(msgspec.Struct):
    methodology: str
    timezone: str
    crediting_start: date
    crediting_end: date
    mandated_from: date | None = None
    accept_imported_tracks: bool = False
    notice: Line = ""
    parameters: dict[str, Any] = {}
    documents: dict[str, str] = {}


class _Sourced(msgspec.Struct):
    value: Any
    source: str | None = None


def parse_projects(tables: Mapping[str, Any]) -> Projects:
    return {name: _project(name, table) for name, table in tables.items()}


def find_project(projects: Projects, name: str) -> Project[Any]:
    if name not in projects:
        raise TripsealError(f"tripseal.toml has no project {name!r}. {suggestion(name, projects)}")
    return projects[name]


def find_methodology(name: str) -> Methodology[Any]:
    if name not in methodologies():
        raise TripsealError(f"There is no methodology {name!r}. {suggestion(name, methodologies())}")
    return methodologies()[name]


def _project(name: str, table: object) -> Project[Any]:
    where = f"[project.{name}]"
    if not re.fullmatch(r"\w[\w-]{0,63}", name):
        raise BadConfig("[project]", f"name {name!r} with up to 64 letters, digits, hyphens and underscores.")
    _refuse_misplaced(table, name)
    section = converted(table, _Section, where)
    try:
        methodology = find_methodology(section.methodology)
    except TripsealError as error:
        raise BadConfig(where, str(error)) from None
    if section.crediting_end < section.crediting_start:
        raise BadConfig(where, "crediting_end is before crediting_start.")
    conditions = [condition.code for condition in methodology.conditions]
    known_keys(section.documents, conditions, f"[project.{name}.documents]")
    parameters, sources = _parameters(section.parameters, methodology, f"[project.{name}.parameters]")
    return Project(
        name=name,
        methodology=methodology.id,
        zone=_zone(section.timezone, where),
        crediting_start=section.crediting_start,
        crediting_end=section.crediting_end,
        parameters=parameters,
        mandated_from=section.mandated_from,
        accept_imported_tracks=section.accept_imported_tracks,
        notice=section.notice.strip(),
        sources=sources,
        documents={code: text for code, text in section.documents.items() if text.strip()},
    )


def _refuse_misplaced(table: object, name: str) -> None:
    """A line that is added at the end of the file lands among the parameters."""
    parameters = table.get("parameters") if isinstance(table, dict) else None
    for key in _Section.__struct_fields__:
        if isinstance(parameters, dict) and key in parameters:
            raise BadConfig(f"[project.{name}.parameters]", f"move {key} up, to [project.{name}].")


def _zone(name: str, where: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        hint = suggestion(name, available_timezones())
        hint = hint if hint.startswith("Did") else "Use an IANA name, such as Europe/Helsinki."
        raise BadConfig(where, f"unknown timezone {name!r}. {hint}") from None


def _parameters(
    table: Mapping[str, Any], methodology: Methodology[Any], where: str
) -> tuple[Parameters, dict[str, str | None]]:
    declared = methodology.parameters.declared()
    values, sources = {}, {}
    for name, given in known_keys(table, declared, where).items():
        has_source = isinstance(given, dict) and given.keys() & {"value", "source"}
        sourced = converted(given, _Sourced, f"{where} {name}") if has_source else _Sourced(given)
        values[name], sources[name] = sourced.value, (sourced.source or "").strip() or None
        for number in _numbers(sourced.value):
            if fault := _out_of_range(number, declared[name]):
                raise BadConfig(f"{where} {name}", f"{number} must be {fault}.")
    about = {name: parameter.about for name, parameter in declared.items()}
    return converted(values, methodology.parameters, where, about), sources


def _numbers(value: object) -> Iterator[float]:
    if isinstance(value, dict | list):
        for part in value.values() if isinstance(value, dict) else value:
            yield from _numbers(part)
    elif isinstance(value, int | float) and not isinstance(value, bool):
        yield value


def _out_of_range(number: float, parameter: Parameter) -> str | None:
    if not math.isfinite(number):
        return "a finite number"
    if parameter.minimum is not None and number < parameter.minimum:
        return f"at least {parameter.minimum:g} {parameter.unit}".strip()
    if parameter.above is not None and number <= parameter.above:
        return f"above {parameter.above:g} {parameter.unit}".strip()
    if parameter.maximum is not None and number > parameter.maximum:
        return f"at most {parameter.maximum:g} {parameter.unit}".strip()
    return None
