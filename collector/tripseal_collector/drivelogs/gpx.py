"""GPX 1.0 and 1.1: the timed points of its tracks. Routes and waypoints are plans, and are not read."""

import re
from xml.etree import ElementTree

from tripseal_protocol.samples import STEPS_PER_UNIT

from .model import DriveLogError
from .readings import Readings

# Also inside extensions, where version 1.1 has to keep its speed. Each with its factor.
DETAILS = {
    "speed": ("speed_kmh", 3.6),
    "hdop": ("hdop", 1),
    "sat": ("satellites", 1),
    "accuracy": ("error_m", 1),
}
# Of the element in which Tripseal's own exports keep every reading, with or without a fix.
SAMPLE_NAMESPACE = "urn:tripseal:gpx:1"
MAX_DEPTH = 32
CHUNK_CHARACTERS = 2**16


def recognises(head: str) -> bool:
    return head.lstrip().startswith("<") and re.search(r"<(\w+:)?gpx[\s>]", head) is not None


def read(text: str, readings: Readings) -> None:
    if "<!ENTITY" in text:
        raise DriveLogError("it declares XML entities, which GPX has no use for. Remove its DOCTYPE.")
    parser = ElementTree.XMLParser(target=_Points(readings))
    text = text.lstrip()
    try:
        for start in range(0, len(text), CHUNK_CHARACTERS):
            parser.feed(text[start : start + CHUNK_CHARACTERS])
        parser.close()
    except ElementTree.ParseError as error:
        raise DriveLogError(f"its XML is broken ({error}). Export it again from its source.") from error


class _Points:
    """A target for the XML parser, which keeps one point at a time."""

    def __init__(self, readings: Readings) -> None:
        self._readings = readings
        self._depth = 0
        self._point: dict[str, str] = {}
        self._text: list[str] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise DriveLogError(f"it nests over {MAX_DEPTH} elements deep. Export it again from its source.")
        self._text = []
        if _local(tag) == "trkpt":
            self._point = dict(attributes)
        elif tag == f"{{{SAMPLE_NAMESPACE}}}sample":
            self._add_sample(attributes)

    def data(self, text: str) -> None:
        self._text.append(text)

    def end(self, tag: str) -> None:
        self._depth -= 1
        if _local(tag) == "trkpt":
            self._add_point()
        else:
            self._point.setdefault(_local(tag), "".join(self._text).strip())
        self._text = []

    def _add_sample(self, sample: dict[str, str]) -> None:
        readings = self._readings
        if (time_ms := readings.time_ms(sample.get("time", ""))) is None:
            return
        values = {name: readings.parse(name, text) for name, text in sample.items() if name in STEPS_PER_UNIT}
        readings.add_fix(time_ms, values.pop("lat", None), values.pop("lon", None))
        for name, value in values.items():
            readings.add_known(time_ms, name, value)

    def _add_point(self) -> None:
        point, readings = self._point, self._readings
        time_ms = readings.time_ms(point.get("time", ""))
        if time_ms is None or point.get("fix") == "none":
            return
        readings.add_fix(time_ms, *(readings.parse(axis, point.get(axis, "")) for axis in ("lat", "lon")))
        for tag, (name, factor) in DETAILS.items():
            if tag in point and (value := readings.parse(tag, point[tag])) is not None:
                readings.add_known(time_ms, name, value * factor)


def _local(tag: str) -> str:
    return tag.rpartition("}")[2].lower()
