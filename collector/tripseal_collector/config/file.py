"""Reading tripseal.toml."""

import codecs
from pathlib import Path
from typing import Annotated, NamedTuple

import msgspec

from tripseal_collector.log.contents import Configuration
from tripseal_protocol.errors import TripsealError
from tripseal_protocol.settings_file import parse_toml

from .checks import BadConfig, Line, converted, known_keys
from .projects import Projects, parse_projects

MAX_CONFIG_BYTES = 2**20
Positive = Annotated[float, msgspec.Meta(gt=0, le=1e6)]


class Settings(msgspec.Struct, frozen=True):
    """[collector]: how it is run. Nothing here changes a figure, so none of it is logged."""

    silent_after_hours: Positive = 24
    backlog_after_minutes: Positive = 60
    low_battery_v: Positive = 11.9
    low_disk_mb: Positive = 200
    banner: Line = ""  # shown on every page of the console
    database: str = ""  # a PostgreSQL URL, which may hold a password


class Config(NamedTuple):
    settings: Settings
    projects: Projects
    logged: Configuration


def read_config_text(path: Path) -> str:
    with path.open("rb") as file:
        data = file.read(MAX_CONFIG_BYTES + 1)
    if len(data) > MAX_CONFIG_BYTES:
        raise TripsealError(f"{path} is over 1 MiB, which no configuration needs. Is it the right file?")
    utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise TripsealError(f"{path}, line {line}: this is not UTF-8. Save the file as UTF-8.") from None
    return text.replace("\r\n", "\n").replace("\r", "\n")


def parse_config(text: str) -> Config:
    try:
        document = parse_toml(text)
    except ValueError as error:
        raise TripsealError(f"tripseal.toml is not valid TOML: {error}. Mend that line.") from None
    known_keys(document, ("collector", "project"), "top level")
    tables = document.get("project", {})
    if not isinstance(tables, dict):
        raise BadConfig("[project]", "write each project as [project.NAME].")
    settings = converted(document.get("collector", {}), Settings, "[collector]")
    return Config(settings, parse_projects(tables), Configuration(msgspec.to_builtins(tables)))
