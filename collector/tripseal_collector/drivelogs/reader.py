"""Open a drive log, and hand it to the reader of its format."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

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
        return _format_of(_bytes(path, HEAD_BYTES)) is not None
    except TripsealError:
        return False


def read_drive_log(path: Path) -> DriveLog:
    try:
        found = _format_of(_bytes(path, HEAD_BYTES))
        if found is None:
            raise DriveLogError(
                "not a drive log. Give NMEA, GPX, or a log as Torque, Car Scanner or enviroCar exports it."
            )
        data = _bytes(path, MAX_BYTES + 1)
        if len(data) > MAX_BYTES:
            raise DriveLogError(f"over {MAX_BYTES // 2**20} MiB. Split it into a file for each drive.")
        readings = Readings()
        found.read(_text(data), readings)
        return readings.finish(found.name)
    except TripsealError as error:
        raise DriveLogError(f"{path}: {error}") from error


def _bytes(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(limit)
    except OSError as error:
        raise DriveLogError(
            f"cannot be read ({error.strerror}). Check the path and its permissions."
        ) from error


def _text(data: bytes) -> str:
    return data.decode("utf-8-sig", "replace")


def _format_of(head: bytes) -> Format | None:
    text = _text(head)
    return next((each for each in FORMATS if each.recognises(text)), None)
