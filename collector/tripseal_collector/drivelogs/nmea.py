"""NMEA 0183 from any constellation. The sentences that share a time of day make one fix."""

import re
from dataclasses import dataclass, field

import pynmea2

from tripseal_protocol.entry import DAY_MS

from .clocks import midnight_ms, time_of_day_ms
from .delimited import MAX_HEADER_CHARACTERS
from .labels import KNOT_KMH
from .model import DriveLogError, nearest_day_ms
from .readings import Readings, number

# Found anywhere in a line, since loggers add prefixes and receivers mix in binary messages.
SENTENCE = re.compile(
    r"\$(?!P)[A-Z]{2}(?:RMC|GGA|GNS|GLL|GSA|GST|VTG|ZDA),[\w.,+ -]{0,200}(?:\*\w\w)?", re.ASCII
)
SPLIT_SENTENCE = re.compile(r'\$G[A-Z](?:RMC|GGA)("?[;\t]|",)')
MEASURED_QUALITIES = ("1", "2", "3", "4", "5", "9")  # not none, dead reckoning, manual or simulated
MEASURED_MODES = set("ADFPR")
GPS_ERA_YEAR = 80
FEW_SENTENCES = 10


@dataclass
class Epoch:
    time_of_day_ms: int
    midnight_ms: int | None = None
    position: tuple[float, float] | None = None
    void: bool = False
    values: dict[str, float] = field(default_factory=dict)

    def note(self, name: str, value: float | None, factor: float = 1) -> None:
        if value is not None:
            self.values.setdefault(name, value * factor)


def recognises(head: str) -> bool:
    return bool(SENTENCE.search(head) or SPLIT_SENTENCE.search(head))


def read(text: str, readings: Readings) -> None:
    if split := SPLIT_SENTENCE.search(text[:MAX_HEADER_CHARACTERS]):  # a spreadsheet made cells of it
        text = text.replace('"', "").replace(split[1].strip('"'), ",")
    epochs = _epochs(text, readings)
    fixed = [epoch for epoch in epochs if epoch.position and not epoch.void]
    if not fixed:
        raise DriveLogError(
            "no sentence holds a measured fix: all are void, estimated, simulated or damaged. "
            "Record again with the receiver under open sky."
        )
    # A receiver with no fix guesses the date, so only a fix's date is believed.
    time_ms = next((each.midnight_ms + each.time_of_day_ms for each in fixed if each.midnight_ms), None)
    if time_ms is None:
        readings.has_date = False
        time_ms = DAY_MS
    for epoch in epochs:
        own_ms = nearest_day_ms(epoch.time_of_day_ms, time_ms)
        if epoch.void or not epoch.position:
            readings.add_fix(own_ms, None, None)
            continue
        time_ms = epoch.midnight_ms + epoch.time_of_day_ms if epoch.midnight_ms else own_ms
        readings.add_fix(time_ms, *epoch.position)
        for name, value in epoch.values.items():
            readings.add_known(time_ms, name, value)


def _epochs(text: str, readings: Readings) -> list[Epoch]:
    epochs: list[Epoch] = []
    lines = SENTENCE.findall(text)
    # Where most have a checksum, one that has none was cut short.
    checked = 2 * sum("*" in line for line in lines) > len(lines)
    damaged = 0
    for line in lines:
        try:
            sentence = pynmea2.parse(line, check=checked)
            fields = dict(zip((each[1] for each in sentence.fields), sentence.data, strict=False))
            if "timestamp" in fields:
                stamp = fields["timestamp"]
                since_ms = time_of_day_ms(f"{stamp[:2]}:{stamp[2:4]}:{stamp[4:]}")
                if since_ms is None:
                    continue
                if not epochs or epochs[-1].time_of_day_ms != since_ms:
                    epochs.append(Epoch(since_ms))
            if epochs:
                _take_position(epochs[-1], sentence, fields)
                _take_details(epochs[-1], sentence.sentence_type, fields)
        except ValueError:
            readings.leave_out("Sentences that are malformed or fail their checksum")
            damaged += 1
    if damaged > FEW_SENTENCES and 2 * damaged > len(lines):
        raise DriveLogError(
            "most sentences fail their checksum, as when a spreadsheet has reformatted their numbers. "
            "Give the file as the receiver wrote it."
        )
    return epochs


def _take_position(epoch: Epoch, sentence: pynmea2.NMEASentence, fields: dict[str, str]) -> None:
    if "lat" not in fields:
        return
    modes = fields.get("mode_indicator") or fields.get("faa_mode") or "A"
    measured = fields.get("status", "A") == "A" and fields.get("gps_qual", "1") in MEASURED_QUALITIES
    if not measured or not MEASURED_MODES.intersection(modes):
        epoch.void = True
    elif fields["lat"] and fields.get("lon") and fields.get("lat_dir") and fields.get("lon_dir"):
        epoch.position = epoch.position or (sentence.latitude, sentence.longitude)


def _take_details(epoch: Epoch, kind: str, fields: dict[str, str]) -> None:
    def value(name: str) -> float | None:
        return number(fields.get(name, ""))

    epoch.note("speed_kmh", value("spd_over_grnd"), KNOT_KMH)
    epoch.note("speed_kmh", value("spd_over_grnd_kmph"))
    epoch.note("hdop", value("horizontal_dil") or value("hdop"))
    epoch.note("satellites", value("num_sats"))
    north_m, east_m = value("std_dev_latitude"), value("std_dev_longitude")
    if north_m is not None and east_m is not None:
        epoch.note("error_m", abs(complex(north_m, east_m)))
    if found := re.fullmatch(r"(\d\d)(\d\d)(\d\d)", fields.get("datestamp", "")):
        century = "19" if int(found[3]) >= GPS_ERA_YEAR else "20"
        epoch.midnight_ms = midnight_ms(century + found[3], found[2], found[1])
    elif kind == "ZDA" and "year" in fields:
        epoch.midnight_ms = midnight_ms(fields["year"][:4], fields["month"][:2], fields["day"][:2])
