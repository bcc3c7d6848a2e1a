"""A table of each shape that methodologies declare, and ways to read them."""

from datetime import date, datetime
from typing import Annotated, Literal
from zoneinfo import ZoneInfo

import pytest

from tripseal_calc.framework.tables import Column, Row, Table
from tripseal_collector.tables.options import ReadOptions
from tripseal_collector.tables.problems import BadTable
from tripseal_collector.tables.reader import read_table


class Charge(Row, frozen=True, kw_only=True):
    charge: Annotated[str, Column("Its number")]
    vehicle: Annotated[str, Column("The vehicle", aliases=("plate",))]
    time: Annotated[datetime, Column("When")]
    energy_kwh: Annotated[float, Column("Energy", "kWh", 0)]
    renewable: Annotated[bool, Column("Whether renewable")] = False


class Sundry(Row, frozen=True, kw_only=True):
    name: Annotated[str, Column("Its name")]
    day: Annotated[date | None, Column("A day")] = None
    time: Annotated[datetime | None, Column("A time")] = None
    month: Annotated[str | None, Column("A month", form="month")] = None
    year: Annotated[int | None, Column("A year")] = None
    count: Annotated[int | None, Column("A count")] = None
    share: Annotated[float | None, Column("A fraction", "", 0, 1)] = None
    distance_km: Annotated[float | None, Column("A distance", "km")] = None
    volume_m3: Annotated[float | None, Column("Gas", "m³", above=0)] = None
    l_per_100km: Annotated[float | None, Column("Consumption", "L/100 km")] = None
    minutes: Annotated[float | Literal["none"] | None, Column("A wait", "min")] = None
    kind: Annotated[Literal["FFV", "PEV"] | None, Column("A kind")] = None
    days: Annotated[tuple[float, ...], Column("By season", "days", 0, 5, numbered=True)] = ()
    links: Annotated[tuple[str, ...], Column("Names")] = ()
    speeds_kmh: Annotated[tuple[float, ...], Column("Speeds", "km/h")] = ()
    path: Annotated[str | None, Column("A line", form="line")] = None

    def __post_init__(self):
        if self.speeds_kmh and len(self.speeds_kmh) != len(self.links):
            raise ValueError("give a speed for each link")


class Place(Row, frozen=True, kw_only=True):
    name: Annotated[str, Column("Its name")]
    geometry: Annotated[str, Column("Its outline", form="area")]
    factor: Annotated[float | None, Column("A factor", "kg CO₂/kWh")] = None


CHARGES = Table("charges", Charge, ("charge",), "")
SUNDRIES = Table("sundries", Sundry, ("name",), "")
PLACES = Table("places", Place, ("name",), "")


class Files:
    def __init__(self, folder):
        self.folder = folder
        self.warnings = []

    def read(self, content, table=SUNDRIES, project_zone="America/New_York", **options):
        path = self.folder / "table.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        zone = ZoneInfo(project_zone)
        return list(read_table(path, table, zone, ReadOptions(**options), self.warnings.append))

    def cell(self, column, text, **options):
        [row] = self.read(f'name,{column}\na,"{text}"\n', **options)
        return getattr(row, column)

    def problems(self, *arguments, **options):
        with pytest.raises(BadTable) as refusal:
            self.read(*arguments, **options)
        return refusal.value.problems
