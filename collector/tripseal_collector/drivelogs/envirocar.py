"""An enviroCar track, as GeoJSON or as CSV."""

import re
from typing import Annotated

import msgspec

from tripseal_calc.track.fuel import Engine

from .delimited import find_header, rows
from .model import DriveLogError
from .readings import Readings

CAR_ENGINE_CM3 = (50, 20_000)


class Phenomenon(msgspec.Struct):
    value: float | str | None = None
    unit: str = ""


class Car(msgspec.Struct, rename="camel"):
    fuel_type: str | None = None
    engine_displacement: float | None = None  # in cm³


class Sensor(msgspec.Struct):
    properties: Car = msgspec.field(default_factory=Car)


class Properties(msgspec.Struct):
    time: str = ""
    phenomenons: dict[str, Phenomenon] = {}
    sensor: Sensor | None = None


class Geometry(msgspec.Struct):
    coordinates: Annotated[list[float], msgspec.Meta(min_length=2)]


class Feature(msgspec.Struct):
    properties: Properties
    geometry: Geometry | None = None


class FeatureCollection(msgspec.Struct):
    features: list[Feature]
    properties: Properties = msgspec.field(default_factory=Properties)


def recognises_json(head: str) -> bool:
    return head.lstrip().startswith("{") and re.search(r'"phenomenons"\s*:', head) is not None


def read_json(text: str, readings: Readings) -> None:
    try:
        track = msgspec.json.decode(text, type=FeatureCollection, strict=False)
    except (msgspec.DecodeError, RecursionError) as error:
        raise DriveLogError(f"it is no whole enviroCar track ({error}). Download it again.") from error
    if track.properties.sensor:
        readings.engine = _engine(track.properties.sensor.properties, readings)
    for feature in track.features:
        time_ms = readings.time_ms(feature.properties.time)
        if time_ms is None:
            continue
        if feature.geometry:
            lon, lat = feature.geometry.coordinates[:2]
            readings.add_fix(time_ms, lat, lon)
        for label, phenomenon in feature.properties.phenomenons.items():
            if phenomenon.value is not None:
                readings.add(time_ms, label, phenomenon.unit, phenomenon.value)


def _engine(car: Car, readings: Readings) -> Engine:
    size_cm3 = car.engine_displacement
    if size_cm3 and not CAR_ENGINE_CM3[0] <= size_cm3 <= CAR_ENGINE_CM3[1]:
        readings.warn(f"'engineDisplacement' was left out: no car's engine has {size_cm3:g} cm³.")
        size_cm3 = None
    return Engine(car.fuel_type, size_cm3 / 1000 if size_cm3 else None)


def _is_header(labels: list[str]) -> bool:
    own_labels = {"rpm", "gps accuracy", "gps speed"}
    return {"id", "longitude", "latitude", "time"} <= set(labels) and not own_labels.isdisjoint(labels)


def recognises_csv(head: str) -> bool:
    return find_header(head, _is_header) is not None


def read_csv(text: str, readings: Readings) -> None:
    for header, row in rows(text, _is_header, readings):
        if (time_ms := readings.time_ms(header.cell(row, "time"))) is not None:
            readings.add_fix(time_ms, *header.position(row, readings))
            for place, label, unit, _ in header.measured:
                readings.add(time_ms, label, unit, row[place])
