"""agent.toml: the settings that an installer may change."""

import codecs
import difflib
import re
from pathlib import Path
from typing import Annotated

import msgspec
from msgspec import Meta

from tripseal_protocol.durable import write_private
from tripseal_protocol.errors import TripsealError
from tripseal_protocol.recording import Name
from tripseal_protocol.settings_file import parse_toml

CONFIG_FILE = "agent.toml"
GPSD_OFF = "off"
MAX_CONFIG_BYTES = 64 * 2**10

TEMPLATE = """\
# Settings of tripseal-agent. Remove the # before a line to change it, then restart `tripseal-agent run`.

# The dongle: auto (look on the serial ports), none, a serial path, socket://HOST:PORT or ble://ADDRESS.
# obd = "auto"

# What to run, once and without a shell, when a parked vehicle's battery has been this low for a minute.
# low_voltage_command = ["systemctl", "poweroff"]
# low_voltage_v = 11.8

# The name under which the dongle is registered at the collector.
# dongle_id = "AA:BB:CC:DD:EE:FF"

# Where gpsd listens. "off" on a phone, where an app hands in the fixes.
# gpsd = "127.0.0.1:2947"

# Also serve the local API on this port of 127.0.0.1, to apps that know the token in local-api.token.
# local_api_port = 5055

# For a passenger: listen for dongles over Bluetooth LE while moving.
# scan_for_dongles = false

# A trip starts after this much movement, and ends after this long at rest.
# trip_start_m = 200
# trip_stop_s = 180

# How often to tell the collector how things are. A finished trip is sent at once.
# heartbeat_interval_s = 300

# How long to keep delivered reports, in case the collector loses them. Others are kept for ever.
# keep_delivered_days = 90

# The certificate authority to trust for the collector, if it is not a public one.
# ca_file = "collector-ca.pem"

# Plain HTTP to another machine lets anyone on the way read the vehicle's positions.
# allow_http = false
"""


class Config(msgspec.Struct, frozen=True, kw_only=True):
    obd: str = "auto"
    dongle_id: Name | None = None
    gpsd: str = "127.0.0.1:2947"
    local_api_port: Annotated[int, Meta(ge=1, le=65_535)] | None = None
    scan_for_dongles: bool = False
    low_voltage_command: tuple[str, ...] = ()
    low_voltage_v: Annotated[float, Meta(ge=8, le=13)] = 11.8  # doubled in a 24 V vehicle
    trip_start_m: Annotated[float, Meta(gt=0, le=10_000)] = 200
    trip_stop_s: Annotated[float, Meta(gt=0, le=3_600)] = 180
    heartbeat_interval_s: Annotated[int, Meta(ge=1, le=86_400)] = 300
    keep_delivered_days: Annotated[int, Meta(ge=0, le=36_500)] = 90
    ca_file: str | None = None  # relative to the agent's folder
    allow_http: bool = False


def load_config(home: Path) -> Config:
    """The defaults, where there is no file."""
    path = home / CONFIG_FILE
    if not path.exists():
        return Config()
    try:
        settings = parse_toml(_read(path))
        for name, value in settings.items():
            _check(path, name, value)
        return msgspec.convert(settings, Config, strict=False)
    except msgspec.ValidationError as error:
        raise TripsealError(f"{path}: {str(error).replace('`$.', '`')}; correct that setting") from None
    except ValueError as error:
        raise TripsealError(f'{path} is not valid TOML: {error}. Write lines like name = "text"') from None


def ensure_config(home: Path, *, allow_http: bool) -> None:
    """Write the commented template if there is no file, and record the choice of plain HTTP."""
    path = home / CONFIG_FILE
    if not path.exists():
        write_private(path, TEMPLATE.encode())
    if allow_http and not load_config(home).allow_http:
        text = _read(path)
        for line in (r"""(?m)^[ \t]*["']?allow_http["']?[ \t]*=.*$""", r"(?m)^# allow_http =.*$", r"\Z"):
            if found := re.search(line, text):
                before = text[: found.start()]
                before += "\n" if before and not before.endswith("\n") else ""
                write_private(path, f"{before}allow_http = true{text[found.end() :] or chr(10)}".encode())
                return


def _read(path: Path) -> str:
    with path.open("rb") as file:
        data = file.read(MAX_CONFIG_BYTES + 1)
    if len(data) > MAX_CONFIG_BYTES:
        raise TripsealError(f"{path} is over {MAX_CONFIG_BYTES} bytes; is it the right file?")
    encoding = "utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    # A legacy code page does no harm in a comment. In a value, `_check` refuses it.
    return re.sub(r"\r\n?", "\n", data.decode(encoding, errors="replace"))


def _check(path: Path, name: str, value: object) -> None:
    known = Config.__struct_fields__
    if name not in known:
        close = difflib.get_close_matches(name.lower(), known, n=1)
        hint = f"did you mean {close[0]}?" if close else f"the settings are {', '.join(known)}"
        raise TripsealError(f"{path}: unknown setting {name!r}; {hint}")
    if isinstance(value, str) and "\N{REPLACEMENT CHARACTER}" in value:
        raise TripsealError(f"{path}: the value of {name} is not UTF-8; save the file as UTF-8")
