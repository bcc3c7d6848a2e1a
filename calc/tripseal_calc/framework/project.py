"""A project's settings, and the parameters that its methodology declares."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any, Generic, TypeVar, get_args, get_type_hints
from zoneinfo import ZoneInfo

import msgspec

from tripseal_protocol.errors import TripsealError

DAY_S = 86_400


class MissingInput(TripsealError):
    """The report stops, since the alternative is to invent a figure."""


@dataclass(frozen=True)
class Parameter:
    """Annotates a field of `Parameters`. One that has no default in the methodology defaults to None."""

    about: str
    unit: str = ""
    source: str = ""  # of the default; or, with none, where to get a value
    minimum: float | None = None
    maximum: float | None = None
    above: float | None = None


class Parameters(msgspec.Struct, frozen=True, kw_only=True):
    @classmethod
    def declared(cls) -> dict[str, Parameter]:
        hints = get_type_hints(cls, include_extras=True)
        return {name: get_args(hints[name])[1] for name in cls.__struct_fields__}


P = TypeVar("P", bound=Parameters, covariant=True)


@dataclass(frozen=True)
class Project(Generic[P]):
    name: str
    methodology: str
    zone: ZoneInfo
    crediting_start: date
    crediting_end: date  # the last day that counts
    parameters: P
    mandated_from: date | None = None  # the first day that no longer counts
    accept_imported_tracks: bool = False
    sources: Mapping[str, str | None] = field(default_factory=dict)  # of each parameter that the user set
    documents: Mapping[str, str] = field(default_factory=dict)  # condition → the document that shows it
    notice: str = ""  # printed on every report

    def day(self, time_s: float) -> date:
        return datetime.fromtimestamp(time_s, self.zone).date()

    def midnight_s(self, day: date) -> float:
        return datetime(day.year, day.month, day.day, tzinfo=self.zone).timestamp()

    def year_s(self, year: int) -> tuple[float, float]:
        """The year's first instant, and the next year's."""
        return self.midnight_s(date(year, 1, 1)), self.midnight_s(date(year + 1, 1, 1))

    def credits(self, day: date) -> bool:
        mandated = self.mandated_from is not None and day >= self.mandated_from
        return self.crediting_start <= day <= self.crediting_end and not mandated

    def need(self, parameter: str) -> Any:
        value = getattr(self.parameters, parameter)
        if value is None:
            declared = self.parameters.declared()[parameter]
            unit = f", in {declared.unit}" if declared.unit else ""
            raise MissingInput(
                f"{parameter} is missing ({declared.about}{unit}). Set it under "
                f"[project.{self.name}.parameters] in tripseal.toml. Where to get it: {declared.source}."
            )
        return value
