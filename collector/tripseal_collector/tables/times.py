"""Dates and times as people and spreadsheets write them."""

import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone
from zoneinfo import ZoneInfo

from .options import DateOrder, ReadOptions
from .problems import Unsettled, quoted

BUDDHIST_ERA = 543
BUDDHIST_YEARS = range(2443, 2744)
YEARS = range(1900, 2201)
EXCEL_EPOCH = datetime.combine(date(1899, 12, 30), time())
MONTH_NAMES = (
    "january february march april may june july august september october november december",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "januar februar märz april mai juni juli august september oktober november dezember",
    "มกราคม กุมภาพันธ์ มีนาคม เมษายน พฤษภาคม มิถุนายน กรกฎาคม สิงหาคม กันยายน ตุลาคม พฤศจิกายน ธันวาคม",
    "มค กพ มีค เมย พค มิย กค สค กย ตค พย ธค",
)
MONTHS = {
    name[:length]: number
    for names in MONTH_NAMES
    for number, name in enumerate(names.split(), 1)
    for length in (3, 4, None)
    if name[:length] != "jui"  # juin or juillet
}
ISO = re.compile(r"(?:19|20)\d\d-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[-+]\d\d:\d\d)?")
CLOCK = re.compile(
    r"(?:t|(?<![\d:]))(?P<before>上午|下午)? ?(?P<h>\d\d?):(?P<m>\d\d)(?::(?P<s>\d\d)(?:[.,](?P<part>\d+))?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?|น\.?)? ?(?P<utc>z|utc|gmt)? ?"
    r"(?:(?P<sign>[-+])(?P<oh>\d\d?):?(?P<om>[0-5]\d)?)?$"
)
FILLER = re.compile(
    r"\b(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?|de|of|at)\b"
    r"|(?<=\d)(?:st|nd|rd|th)\b|พ\.?ศ\.?|เวลา|[年月日]"
)


def common_era(year: int) -> int:
    return year - BUDDHIST_ERA if year in BUDDHIST_YEARS else year


class TimeReader:
    def __init__(
        self, zone: ZoneInfo, options: ReadOptions, shown: Callable[[], set[str]], warn: Callable[[str], None]
    ) -> None:
        self._zone = zone
        self._options = options
        self._shown = shown
        self._warn = warn

    def instant(self, cell: str) -> datetime:
        moment = self._as_written(cell)
        if moment.tzinfo:
            return moment.astimezone(UTC)
        first, second = (moment.replace(tzinfo=self._zone, fold=fold).astimezone(UTC) for fold in (0, 1))
        # Where clocks go forward at midnight, a bare date still means the start of that day.
        if first > second and ":" in cell:
            raise ValueError(
                f"{quoted(cell)} never happened in {self._zone}: the clocks went forward. "
                "Correct it, or give the file's --zone."
            )
        if first < second and not self._options.fold:
            raise ValueError(
                f"{quoted(cell)} happened twice in {self._zone}: the clocks went back. "
                "Add its UTC offset, or give --fold first or --fold second."
            )
        return second if first < second and self._options.fold == "second" else first

    def day(self, cell: str) -> date:
        return self._as_written(cell).date()

    def month(self, cell: str) -> str:
        words = _words(re.sub(r"^(\d{4})m?(\d\d)$", r"\1-\2", _plain(cell)))
        if len(words) != 2 or (len(max(words, key=len)) > 4 and all(map(str.isdecimal, words))):
            return f"{self.day(cell):%Y-%m}"
        month, year = words[::-1] if words[1] in MONTHS or re.fullmatch(r"\d{4}", words[0]) else words
        with suppress(ValueError):
            return f"{date(self._year(year), MONTHS.get(month) or int(month), 1):%Y-%m}"
        raise ValueError(f"{quoted(cell)} is not a month. Write it as 2026-03.")

    def _as_written(self, cell: str) -> datetime:
        try:
            return datetime.fromisoformat(cell) if ISO.fullmatch(cell) else self._parse(_plain(cell))
        except Unsettled:
            raise
        except (ValueError, OverflowError):
            hint = "Write it as 2026-03-31 or 2026-03-31 14:05"
            if CLOCK.match(_plain(cell)):
                hint = "If the date is in another column, join them with --column OURS=Date+Time"
            elif self._options.date_order:
                hint += ", or check --dates"
            raise ValueError(f"{quoted(cell)} is not a date. {hint}.") from None

    def _parse(self, text: str) -> datetime:
        if compact := re.fullmatch(r"(\d{4})(\d\d)(\d\d)(?:[t ]?(\d\d)(\d\d)(\d\d)(z|[-+]\d{4})?)?", text):
            year, month, day, hour, minute, second, offset = compact.groups("")
            text = f"{year}-{month}-{day}" + (f" {hour}:{minute}:{second}{offset}" if hour else "")
        elif re.fullmatch(r"\d{5,}(?:[.,]\d+)?", text):
            return self._counted(text.replace(",", "."))
        clock = CLOCK.search(text)
        day_text = text[: clock.start()] if clock else text
        return datetime.combine(self._date(day_text), _time(clock) if clock else time())

    def _counted(self, text: str) -> datetime:
        """Unix seconds or milliseconds since 2001, or a spreadsheet's days."""
        count = float(text)
        for per_second in (1, 1000):
            if 1e9 <= count / per_second < 4e9:
                return datetime.fromtimestamp(count / per_second, UTC)
        # A day's fraction is seldom written finely enough to hold less than a second.
        moment = EXCEL_EPOCH + timedelta(seconds=round(count * 86_400))
        return moment.replace(year=self._year(str(moment.year)))

    def _date(self, text: str) -> date:
        first, second, third = _words(text)
        order = self._options.date_order
        if re.fullmatch(r"\d{4}", first) or (order == "ymd" and len(third) <= 2):
            order = "ymd"
        elif first in MONTHS or second in MONTHS:
            order = "mdy" if first in MONTHS else "dmy"
        elif order is None:
            order = self._order(text, int(first), int(second), int(third))
        part = dict(zip(order, (first, second, third), strict=True))
        return date(self._year(part["y"]), MONTHS.get(part["m"]) or int(part["m"]), int(part["d"]))

    def _order(self, text: str, first: int, second: int, year: int) -> DateOrder:
        if first == second or max(first, second) > 12:
            return "mdy" if second > 12 else "dmy"
        shown = self._shown()
        if not shown and year in BUDDHIST_YEARS:
            self._warn("dates with Buddhist years are read day first. If they are not, give --dates mdy.")
            return "dmy"
        if len(shown) != 1:
            cause = "the file has dates in both orders" if shown else "no other date in the file settles it"
            raise Unsettled(
                f"{quoted(text.strip())} may have the day or the month first, and {cause}. "
                "Give --dates dmy or --dates mdy."
            )
        return "dmy" if "dmy" in shown else "mdy"

    def _year(self, text: str) -> int:
        year = common_era(int(text))
        if len(text) == 2:
            thai = self._zone.key == "Asia/Bangkok" and year >= 50
            year += 2500 - BUDDHIST_ERA if thai else 1900 if year >= 70 else 2000
            self._warn(f"the year {text} is read as {year}. If dates begin with the year, give --dates ymd.")
        if year not in YEARS:
            raise ValueError(text)
        return year


def _plain(cell: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", cell[:100]).casefold().replace("−", "-").split())


def _words(text: str) -> list[str]:
    words = re.findall(r"\d+|[^-\d\s/,.][^-\d\s/,]*", FILLER.sub(" ", text))
    return [word.replace(".", "") for word in words]


def _time(clock: re.Match[str]) -> time:
    hour = int(clock["h"])
    if half := clock["half"] or clock["before"]:
        if hour > 12:
            raise ValueError(clock[0])
        hour = hour % 12 + 12 * (half in ("p", "下午"))
    zone = UTC if clock["utc"] else None
    if clock["sign"]:
        offset = timedelta(hours=int(clock["oh"]), minutes=int(clock["om"] or 0))
        zone = timezone(-offset if clock["sign"] == "-" else offset)
    microsecond = int((clock["part"] or "")[:6].ljust(6, "0"))
    return time(hour, int(clock["m"]), int(clock["s"] or 0), microsecond, zone)
