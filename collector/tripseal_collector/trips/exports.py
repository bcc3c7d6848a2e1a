"""Trips as GPX, GeoJSON and CSV. Each is written a trip at a time, and users' text stays text."""

import re
from collections.abc import Callable, Iterable, Iterator
from datetime import UTC, datetime
from math import isnan
from typing import BinaryIO, NamedTuple
from xml.sax.saxutils import escape

import msgspec
import numpy as np

from tripseal_calc.framework.results import Cell
from tripseal_collector.drivelogs.gpx import SAMPLE_NAMESPACE
from tripseal_collector.reports.as_csv import write_rows
from tripseal_protocol.samples import STEPS_PER_UNIT
from tripseal_protocol.version import VERSION

from .model import OpenTrip
from .stretches import stretches

_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def write_gpx(trips: Iterable[OpenTrip], file: BinaryIO) -> None:
    """The points are the valid fixes. Every raw reading rides along in extensions, so nothing is lost."""
    file.write(
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        f'<gpx version="1.1" creator="Tripseal {VERSION}" xmlns="http://www.topografix.com/GPX/1/1" '
        f'xmlns:tripseal="{SAMPLE_NAMESPACE}">\n'.encode()
    )
    for trip in trips:
        file.writelines(f"{line}\n".encode() for line in _gpx_track(trip))
    file.write(b"</gpx>\n")


def _gpx_track(trip: OpenTrip) -> Iterator[str]:
    samples = list(_samples(trip))
    yield f"<trk><name>{escape(_NOT_XML.sub('�', trip.device))} {trip.summary.start}</name>"
    yield f"<desc>Trip {trip.identifier}, {trip.summary.evidence}, {trip.distance.km:.3f} km</desc>"
    if unplaced := np.flatnonzero(~trip.valid).tolist():
        yield "<extensions>"
        yield from (_gpx_sample(*samples[row]) for row in unplaced)
        yield "</extensions>"
    for rows in stretches(trip):
        yield "<trkseg>"
        yield from (_gpx_point(*samples[row]) for row in rows.tolist())
        yield "</trkseg>"
    yield "</trk>"


def _gpx_point(time: str, readings: dict[str, float]) -> str:
    others = {name: value for name, value in readings.items() if name not in ("lat", "lon")}
    satellites = f"<sat>{readings['satellites']:.0f}</sat>" if readings.get("satellites", -1) >= 0 else ""
    hdop = f"<hdop>{readings['hdop']:.2f}</hdop>" if "hdop" in readings else ""
    extensions = f"<extensions>{_gpx_sample(time, others)}</extensions>" if others else ""
    place = f'lat="{readings["lat"]:.6f}" lon="{readings["lon"]:.6f}"'
    return f"<trkpt {place}><time>{time}</time>{satellites}{hdop}{extensions}</trkpt>"


def _gpx_sample(time: str, readings: dict[str, float]) -> str:
    attributes = "".join(f' {name}="{value:.12g}"' for name, value in readings.items())
    return f'<tripseal:sample time="{time}"{attributes}/>'


def write_geojson(trips: Iterable[OpenTrip], file: BinaryIO) -> None:
    """A feature for each trip, with a line for each unbroken stretch of valid fixes."""
    file.write(b'{"type":"FeatureCollection","features":[')
    for index, trip in enumerate(trips):
        points = np.column_stack((trip.track["lon"], trip.track["lat"]))
        lines = [rows for rows in stretches(trip) if len(rows) > 1]
        geometry = {"type": "MultiLineString", "coordinates": [points[rows].tolist() for rows in lines]}
        times = [[_moment(time_s) for time_s in trip.track.time_s[rows].tolist()] for rows in lines]
        feature = {
            "type": "Feature",
            "id": trip.identifier,
            "properties": msgspec.structs.asdict(trip.summary) | {"times": times},
            "geometry": geometry if lines else None,
        }
        file.write((b",\n" if index else b"\n") + msgspec.json.encode(feature))
    file.write(b"\n]}\n")


def write_csv(trips: Iterable[OpenTrip], file: BinaryIO) -> None:
    """A row for each sample. A reading that was not taken is blank."""

    def rows() -> Iterator[tuple[Cell, ...]]:
        yield ("device", "time", *STEPS_PER_UNIT, "trip", "valid_fix", "cumulative_km")
        for trip in trips:
            derived = zip(trip.valid.tolist(), trip.distance.cumulative_km.tolist(), strict=True)
            for (time, readings), (valid, km) in zip(_samples(trip), derived, strict=True):
                cells = (_plain(readings.get(name)) for name in STEPS_PER_UNIT)
                yield (trip.device, time, *cells, trip.identifier, int(valid), round(km, 6))

    write_rows(rows(), file)


def _plain(value: float | None) -> float | None:
    return int(value) if value is not None and value.is_integer() else value


def _samples(trip: OpenTrip) -> Iterator[tuple[str, dict[str, float]]]:
    names = list(trip.track.columns)
    columns = (trip.track[name].tolist() for name in names)
    for time_s, *values in zip(trip.track.time_s.tolist(), *columns, strict=True):
        yield _moment(time_s), {name: v for name, v in zip(names, values, strict=True) if not isnan(v)}


def _moment(time_s: float) -> str:
    seconds, milliseconds = divmod(round(time_s * 1000), 1000)
    fraction = f".{milliseconds:03}" if milliseconds else ""
    return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%dT%H:%M:%S}{fraction}Z"


class Export(NamedTuple):
    media_type: str
    write: Callable[[Iterable[OpenTrip], BinaryIO], None]


# By format, which is also the file's extension.
EXPORTS = {
    "gpx": Export("application/gpx+xml", write_gpx),
    "geojson": Export("application/geo+json", write_geojson),
    "csv": Export("text/csv; charset=utf-8", write_csv),
}


def file_name(trip: OpenTrip, extension: str) -> str:
    """Safe in a header and on any disk, whatever the device is called."""
    device = re.sub(r"[^A-Za-z0-9]+", "-", trip.device).strip("-")[:40] or "trip"
    return f"{device}-{datetime.fromtimestamp(trip.start_s, UTC):%Y%m%dT%H%M%SZ}.{extension}"
