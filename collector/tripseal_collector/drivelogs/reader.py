"""Open a drive log, and hand it to the reader of its format."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from tripseal_collector.tables.text import detect_encoding, file_size
from tripseal_protocol.errors import TripsealError

from . import car_scanner, envirocar, gpx, nmea, torque
from .model import DriveLog, DriveLogError
from .readings import Readings

MAX_BYTES = 100 * 2**20
HEAD_BYTES = 2**16


class Format(NamedTuple):
    name: str
    recognises: Callable[[str], bool]
    read: Callable[[str, Readings], None]


FORMATS = (
    Format("gpx", gpx.recognises, gpx.read),
    Format("envirocar", envirocar.recognises_json, envirocar.read_json),
    Format("envirocar", envirocar.recognises_csv, envirocar.read_csv),
    Format("torque", torque.recognises, torque.read),
    Format("car_scanner", car_scanner.recognises_long, car_scanner.read_long),
    Format("car_scanner", car_scanner.recognises_wide, car_scanner.read_wide),
    Format("nmea", nmea.recognises, nmea.read),
)


def is_drive_log(path: Path) -> bool:
    """Reads the start of the file only."""
    try:
        file_size(path)
    except TripsealError:
        return False
    return _format_of(path) is not None


def read_drive_log(path: Path) -> DriveLog:
    size = file_size(path)
    found = _format_of(path)
    try:
        if not size:
            raise DriveLogError("the file is empty. Export it again from its source.")
        if found is None:
            raise DriveLogError(
                "not a drive log. Give NMEA, GPX, or a log as Torque, Car Scanner or enviroCar exports it."
            )
        if size > MAX_BYTES:
            raise DriveLogError(f"over {MAX_BYTES // 2**20} MiB. Split it into a file for each drive.")
        readings = Readings()
        found.read(_text(path), readings)
        return readings.finish(found.name)
    except DriveLogError as error:
        raise DriveLogError(f"{path}: {error}") from error


def _text(path: Path) -> str:
    try:
        encoding = detect_encoding(path)
    except TripsealError:
        # Digits read the same in every code page, and receivers put binary between their sentences.
        encoding = "utf-8"
    return path.read_text(encoding, "replace").lstrip("\ufeff")


def _format_of(path: Path) -> Format | None:
    with path.open("rb") as file:
        # Without its zero bytes and its mark, ASCII in UTF-16 is ASCII.
        head = file.read(HEAD_BYTES).replace(b"\0", b"").decode("utf-8", "ignore").lstrip("\ufeff")
    return next((each for each in FORMATS if each.recognises(head)), None)
