"""What each of the town's projects is made of, and the days over which it runs."""

import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta
from typing import NamedTuple

from tripseal_protocol.recording import Recording

from ..scenario import SATURDAY

Rows = list[dict[str, object]]


class Carrier(NamedTuple):
    """A device, whose it is, and what it recorded, in order."""

    device: str
    member: str | None
    vehicle: str | None
    recordings: list[Recording]


@dataclass(frozen=True)
class TownProject:
    name: str
    toml: str
    tables: Mapping[str, Rows]
    carriers: Sequence[Carrier] = field(default_factory=list)


def year_so_far(today: date) -> list[date]:
    """The days that are over. On 1 January, those of the year before."""
    last = today - timedelta(days=1)
    return [date(last.year, 1, 1) + timedelta(days) for days in range(last.timetuple().tm_yday)]


def working_days(days: Sequence[date]) -> list[date]:
    """All of them, if the year has had only a weekend."""
    return [day for day in days if day.weekday() < SATURDAY] or list(days)


def spread(days: Sequence[date], count: int, chance: random.Random) -> list[date]:
    """One from each of `count` equal stretches, or every day if there are fewer."""
    count = min(count, len(days))
    return [chance.choice(days[len(days) * n // count : len(days) * (n + 1) // count]) for n in range(count)]


def at(day: date, hours: float) -> datetime:
    return datetime.combine(day, time(), UTC) + timedelta(seconds=round(hours * 3600))


def at_ms(day: date, hours: float) -> int:
    return int(at(day, hours).timestamp()) * 1000
