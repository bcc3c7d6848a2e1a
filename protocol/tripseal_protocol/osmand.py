"""Fixes from a phone in the OsmAnd protocol, as each generation of Traccar Client sends them.

A query string or a form body has Unix seconds and knots. JSON has ISO times, m/s, and one location or a list.
The client sends a refused request again for ever, so a bad fix is counted and set aside, never raised.
"""

import math
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime
from typing import NamedTuple
from urllib.parse import parse_qsl

import msgspec

from .fields import MAX_TIME_MS
from .samples import Sample

MAX_BODY_BYTES = 2**20  # about 2,000 locations as the client writes them
_MAX_FIELDS = 200
_KMH_PER_KNOT = 1.852
_KMH_PER_MPS = 3.6
_MAX_KMH = 1_500
_MAX_ERROR = 1e6
_SECONDS_BELOW = 10**11  # a larger timestamp is in milliseconds

Fields = Mapping[str, object]


class PhoneMessage(NamedTuple):
    device: str | None
    samples: list[Sample]  # in time order, each with a position; none in a heartbeat
    set_aside: int


def parse_osmand(query: str, body: bytes) -> PhoneMessage:
    """The form is told by content, whatever the Content-Type says. The caller bounds the body."""
    fields: Fields = {}
    try:
        fields = _form(query)
        text = body.decode("utf-8-sig").strip()
        if not text.startswith("{"):
            fields = {**fields, **_form(text)}
            return _message(fields, [fields], _KMH_PER_KNOT)
        document = msgspec.json.decode(text, type=dict[str, object])
    except (ValueError, msgspec.DecodeError, RecursionError):
        return PhoneMessage(_device(fields), [], 1)
    found = document.get("location")
    locations = found if isinstance(found, list) else [] if found is None else [found]
    return _message({**fields, **document}, [_flattened(each) for each in locations], _KMH_PER_MPS)


def _form(text: str) -> Fields:
    return dict(parse_qsl(text, max_num_fields=_MAX_FIELDS))


def _flattened(location: object) -> Fields:
    """A JSON location, under the names that a form uses."""
    if not isinstance(location, dict):
        return {"lat": "unreadable"}
    coords = location.get("coords")
    if not isinstance(coords, dict):
        return {}
    return {**location, **coords, "lat": coords.get("latitude"), "lon": coords.get("longitude")}


def _device(fields: Fields) -> str | None:
    names = (fields.get(key) for key in ("id", "deviceid", "device_id"))
    return next((str(name) for name in names if isinstance(name, str | int)), None)


def _message(fields: Fields, locations: list[Fields], kmh_per_unit: float) -> PhoneMessage:
    placed = [each for each in locations if each.get("lat") is not None or each.get("lon") is not None]
    samples = [sample for each in placed if (sample := _sample(each, kmh_per_unit))]
    samples.sort(key=lambda sample: sample.time_ms)
    return PhoneMessage(_device(fields), samples, len(placed) - len(samples))


def _sample(fields: Fields, kmh_per_unit: float) -> Sample | None:
    lat, lon = _number(fields.get("lat"), -90, 90), _number(fields.get("lon"), -180, 180)
    time_ms = _time_ms(fields.get("timestamp"))
    made_up = fields.get("mock") in (True, "true")  # by a location-faking app, as Android tells
    if lat is None or lon is None or time_ms is None or lat == lon == 0 or made_up:
        return None
    speed = _number(fields.get("speed"), 0, _MAX_KMH / kmh_per_unit)  # −1 is unknown
    return Sample(
        time_ms,
        lat,
        lon,
        speed_kmh=None if speed is None else speed * kmh_per_unit,
        hdop=_number(fields.get("hdop"), 0, _MAX_ERROR) or None,
        error_m=_number(fields.get("accuracy"), 0, _MAX_ERROR) or None,
    )


def _number(value: object, least: float, most: float) -> float | None:
    if isinstance(value, str | int | float) and not isinstance(value, bool):
        with suppress(ValueError, OverflowError):
            if least <= (number := float(value)) <= most:
                return number
    return None


def _time_ms(value: object) -> int | None:
    time_ms = math.nan
    if (number := _number(value, 0, MAX_TIME_MS)) is not None:
        time_ms = number * 1000 if number < _SECONDS_BELOW else number
    elif isinstance(value, str):
        with suppress(ValueError, OverflowError):
            moment = datetime.fromisoformat(value)
            time_ms = moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() * 1000
    return round(time_ms) if 0 < time_ms <= MAX_TIME_MS else None
