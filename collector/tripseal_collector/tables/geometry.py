"""Lines and areas, as WKT or GeoJSON, in degrees of longitude and latitude."""

import re
import warnings
from pathlib import Path
from typing import Any

import msgspec
import shapely

from tripseal_protocol.errors import TripsealError

from .grid import MAX_COLUMNS, Grid, Lines, Stored
from .problems import escaped, quoted
from .text import open_as

MAX_GEOJSON_BYTES = 64 << 20
# Pairs such as `120,15 30,25`, with a semicolon, or a comma and a space, between them. Plain WKT that fits
# has no comma between two digits, so it is left as it is.
_PAIR = r"-?\d++(?:,\d++)?+ ++-?\d++(?:,\d++)?+"
DECIMAL_COMMAS = re.compile(rf"[A-Za-z ]++(?:[(), ;]++{_PAIR}(?= *[);]|, ))++[) ]++")
KINDS = {"line": ("LineString",), "area": ("Polygon", "MultiPolygon")}


class Geometry(msgspec.Struct):
    type: str
    coordinates: Any = None


class Feature(msgspec.Struct):
    """A FeatureCollection, a Feature or a bare geometry."""

    type: str
    features: "list[Feature]" = []
    properties: dict[str, Any] | None = None
    geometry: Geometry | None = None
    coordinates: Any = None


def read_geometry(form: str, cell: str) -> str:
    """The same shape gives the same WKT, however it was written."""
    text = re.sub(r"(?i)^SRID=4326;", "", " ".join(cell.split()))
    wanted = " or ".join(KINDS[form])
    try:
        with warnings.catch_warnings(action="ignore"):
            shape = _shape(text)
    except (shapely.errors.ShapelyError, ValueError, RecursionError, NotImplementedError):
        raise ValueError(
            f"{quoted(cell)} is not a {wanted} in WKT or GeoJSON. Check that rings close."
        ) from None
    if isinstance(shape, shapely.MultiLineString):
        shape = shapely.line_merge(shape, directed=True)
    if shape.geom_type not in KINDS[form] or shape.is_empty:
        raise ValueError(f"needs a {wanted} with points in it, not this {shape.geom_type}.")
    if not (abs(shapely.get_coordinates(shape)) <= (180, 90)).all():
        raise ValueError("points must be longitude then latitude, in degrees. Export it as WGS 84.")
    if form == "area" and not shape.is_valid:
        raise ValueError(f"the outline is not valid ({shapely.is_valid_reason(shape)}). Redraw it there.")
    return shapely.to_wkt(shape, rounding_precision=9)


def _shape(text: str) -> shapely.geometry.base.BaseGeometry:
    # Collections are kept from GEOS, which follows their nesting without limit.
    if text.startswith("{"):
        flat = msgspec.json.decode(text, type=Geometry)
        return shapely.force_2d(shapely.from_geojson(msgspec.json.encode(flat)))
    if not re.match(r"(?i)(multi)?(point|linestring|polygon)", text):
        raise ValueError(text)
    if DECIMAL_COMMAS.fullmatch(text):
        text = re.sub(r"(?<=\d),(?=\d)", ".", text).replace(";", ",")
    return shapely.force_2d(shapely.from_wkt(text))


def geojson_grid(path: Path, encoding: str, geometry_column: str) -> Grid:
    """A line for each feature, numbered from 1. A point gives the columns lon and lat."""
    if path.stat().st_size > MAX_GEOJSON_BYTES:
        raise TripsealError(
            f"{path.name} is over the GeoJSON limit of {MAX_GEOJSON_BYTES >> 20} MiB. Split it."
        )
    try:
        with open_as(path, encoding) as file:
            top = msgspec.json.decode(file.read(), type=Feature)
        features = top.features if top.type == "FeatureCollection" else [top]
        records = [_record(feature, geometry_column) for feature in features]
    except (ValueError, RecursionError) as error:
        raise TripsealError(f"{path.name} is not GeoJSON: {escaped(str(error))}. Export it again.") from None
    header = list(dict.fromkeys(name for record in records for name in record))
    if not records or len(header) > MAX_COLUMNS:
        raise TripsealError(f"{path.name} needs at least one feature, and at most {MAX_COLUMNS} properties.")

    def lines() -> Lines:
        yield 0, header
        for number, record in enumerate(records, 1):
            yield number, [record.get(name, "") for name in header]

    return Grid(lines)


def _record(feature: Feature, geometry_column: str) -> dict[str, str]:
    record = dict(feature.properties or {})
    geometry = Geometry(feature.type, feature.coordinates) if feature.coordinates else feature.geometry
    if geometry and geometry.type == "Point" and isinstance(geometry.coordinates, list):
        record |= zip(("lon", "lat"), geometry.coordinates, strict=False)
    elif geometry:
        record[geometry_column] = geometry
    return {name: _text(value) for name, value in record.items()}


def _text(value: Any) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, list):
        return Stored(" ".join(map(_text, value)))
    return Stored.of(value) if type(value) in (int, float) else msgspec.json.encode(value).decode()
