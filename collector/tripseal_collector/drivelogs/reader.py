"""Open a drive log, and hand it to the reader of its format."""

import codecs
import csv
import io
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from tripseal_collector.tables.options import ReadOptions
from tripseal_collector.tables.text import detect_encoding, file_size
from tripseal_collector.tables.workbook import workbook_grids
from tripseal_protocol.errors import TripsealError

from . import car_scanner, envirocar, gpx, nmea, torque, torque_upload
from .dating import dated_by_name
from .model import DriveLog, DriveLogError
from .readings import Readings
from .stale import without_repeats

MAX_BYTES = 100 * 2**20
HEAD_BYTES = 2**16
AS_FOUND = ReadOptions()


class Format(NamedTuple):
    name: str
    recognises: Callable[[str], bool]
    read: Callable[[str, Readings], None]


FORMATS = (
    Format("gpx", gpx.recognises, gpx.read),
    Format("envirocar", envirocar.recognises_json, envirocar.read_json),
    Format("envirocar", envirocar.recognises_csv, envirocar.read_csv),
    Format("torque", torque.recognises, torque.read),
    Format("torque", torque_upload.recognises, torque_upload.read),
    Format("car_scanner", car_scanner.recognises_long, car_scanner.read_long),
    Format("car_scanner", car_scanner.recognises_wide, car_scanner.read_wide),
    Format("nmea", nmea.recognises, nmea.read),
)


def is_drive_log(path: Path, options: ReadOptions = AS_FOUND) -> bool:
    """Reads the start of the file only."""
    try:
        file_size(path)
        return _format_of(path, options) is not None
    except TripsealError:
        return False


def read_drive_log(path: Path, options: ReadOptions = AS_FOUND) -> DriveLog:
    size = file_size(path)
    found = _format_of(path, options)
    try:
        if not size:
            raise DriveLogError("the file is empty. Export it again from its source.")
        if found is None:
            raise DriveLogError(
                "not a drive log. Give NMEA, GPX, or a log as Torque, Car Scanner or enviroCar exports it."
            )
        if size > MAX_BYTES or len(text := _text(path, options)) > MAX_BYTES:
            raise DriveLogError(f"over {MAX_BYTES // 2**20} MiB. Split it into a file for each drive.")
        readings = Readings()
        found.read(text, readings)
        log = readings.finish(found.name)
        return without_repeats(log) if log.format == "torque" else dated_by_name(log, path.name)
    except DriveLogError as error:
        raise DriveLogError(f"{path}: {error}") from error


def _text(path: Path, options: ReadOptions) -> str:
    if _is_workbook(path):
        return _sheet_text(path, options, MAX_BYTES)
    try:
        encoding = options.encoding or detect_encoding(path)
    except TripsealError:
        # Digits read the same in every code page, and receivers put binary between their sentences.
        encoding = "utf-8"
    try:
        return path.read_text(encoding, "replace").lstrip("\ufeff")
    except LookupError:
        raise DriveLogError(f"--encoding {encoding!r} is unknown. Give a name such as cp1251.") from None


def _is_workbook(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) == b"PK\3\4"


def _sheet_text(path: Path, options: ReadOptions, enough: int) -> str:
    """The first sheet as CSV, up to the row that passes `enough` characters."""
    text = io.StringIO()
    writer = csv.writer(text)
    width = 0
    for grid in workbook_grids(path, options.sheet, "")[:1]:
        with closing(grid.lines()) as lines:
            for _, cells in lines:
                width = max(width, len(cells))
                writer.writerow(cells + [""] * (width - len(cells)))
                if text.tell() > enough:
                    break
    return text.getvalue()


def _format_of(path: Path, options: ReadOptions) -> Format | None:
    if _is_workbook(path):
        head = _sheet_text(path, options, HEAD_BYTES)
    else:
        with path.open("rb") as file:
            start = file.read(HEAD_BYTES)
        marked = start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        # Without its zero bytes, ASCII in any wide encoding is ASCII.
        head = start.decode("utf-16" if marked else "utf-8", "ignore").replace("\0", "").lstrip("\ufeff")
    return next((each for each in FORMATS if each.recognises(head)), None)
