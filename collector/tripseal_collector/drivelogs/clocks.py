"""Dates, times of day and time zones as phones write them, in any language."""

import re
from datetime import date
from functools import lru_cache

from tripseal_protocol.entry import DAY_MS

from .labels import plain

HOUR_MS = 3_600_000
# How each month's name begins, in the commoner languages of these apps.
MONTHS = (
    "jan|gen|ene|sty|oca|янв",
    "feb|fev|lut|sub|фев",
    "mar|mrt|maa|mrz|мар",
    "apr|avr|abr|kwi|nis|апр",
    "may|mai|mag|mei|maj|ма[ия]",
    "jun|juin|giu|cze|haz|июн",
    "jul|juil|lug|lip|tem|июл",
    "aug|aou|ago|sie|agu|авг",
    "sep|set|wrz|eyl|сен",
    "oct|okt|ott|out|paz|eki|окт",
    "nov|lis|kas|ноя",
    "dec|dez|dic|des|gru|ara|дек",
)
# Hours ahead of UTC. Some abbreviations have several meanings.
ZONES = {
    -10: "HST",
    -9: "AKST",
    -8: "PST AKDT",
    -7: "MST PDT",
    -6: "CST MDT",
    -5: "EST CDT COT PET ECT",
    -4: "EDT AST CLT BOT VET",
    -3.5: "NST",
    -3: "ADT BRT ART UYT CLST",
    -2.5: "NDT",
    -2: "BRST",
    0: "GMT UTC Z WET WEZ",
    1: "CET MEZ HNEC BST WEST WESZ WAT IST",
    2: "CEST MESZ HAEC EET OEZ SAST CAT IST",
    3: "EEST OESZ MSK EAT TRT IDT AST",
    4: "GST",
    5: "PKT",
    5.5: "IST",
    7: "ICT WIB",
    8: "CST HKT SGT MYT PHT PST AWST WITA",
    9: "JST KST WIT",
    9.5: "ACST",
    10: "AEST",
    10.5: "ACDT",
    11: "AEDT",
    12: "NZST",
    13: "NZDT",
}
TIME_OF_DAY = re.compile(r"(?<![\d:])([01]?\d|2[0-3]):([0-5]\d):([0-5]\d)(?:[.,](\d{1,9}))?(?: ?([AP])M\b)?")


def time_of_day_ms(text: str) -> int | None:
    found = TIME_OF_DAY.search(text)
    if not found:
        return None
    hour = int(found[1]) % 12 + 12 * (found[5] == "P") if found[5] else int(found[1])
    return hour * HOUR_MS + int(found[2]) * 60_000 + round(float(f"{found[3]}.{found[4] or 0}") * 1000)


@lru_cache(maxsize=64)
def midnight_ms(year: str, month: str, day: str) -> int | None:
    """The month by name or by number."""
    numbers = (number for number, names in enumerate(MONTHS, 1) if re.match(names, plain(month)))
    try:
        return (date(int(year), next(numbers, 0) or int(month), int(day)) - date(1970, 1, 1)).days * DAY_MS
    except ValueError:
        return None


@lru_cache(maxsize=64)
def zone_offset_ms(zone: str, lon_degrees: int) -> int | None:
    """Of an abbreviation's meanings, the one closest to the solar time at that longitude."""
    if found := re.fullmatch(r"(?:GMT|UTC)?([+-])(\d\d?):?(\d\d)?", zone.replace("−", "-")):
        return int(f"{found[1]}1") * (int(found[2]) * HOUR_MS + int(found[3] or 0) * 60_000)
    meanings = [hours for hours, names in ZONES.items() if zone.upper() in names.split()]
    if not meanings:
        return None
    return round(min(meanings, key=lambda hours: abs(hours - lon_degrees / 15)) * HOUR_MS)
