"""Three made-up commuters who share one car, and the tables that their project would hold."""

import csv
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path

from ..drive import Drive, make_drive
from ..geo import moved
from ..receiver.faults import noise
from ..vehicle.car import Car
from ..vehicle.driver import Driver
from ..vehicle.route import Route, made_up_route

PROJECT = "commute"
DONGLE = "SIMDONGLE001"
ROAD = made_up_route((52.0, -1.0), length_km=9)
DRIVER = Driver(cruise_kmh=65, lights_per_km=0.3)
DOORSTEP_S = 25
SATURDAY = 5
SOURCE = "made up for the demo"
NOTICE = "Simulated data: every place, vehicle, trip and document here is made up."
TABLES_FOLDER = "demo-tables"


@dataclass(frozen=True)
class Commuter:
    number: int
    home_m: float  # along the road to work
    published_l_per_100km: tuple[float, float]  # of their own car: city, highway

    @property
    def member(self) -> str:
        return f"member-{self.number}"

    @property
    def vehicle(self) -> str:
        return f"car-{self.number}"

    @property
    def vin(self) -> str:
        return vin(self.number)

    @property
    def drives(self) -> bool:
        return self.home_m == 0

    @property
    def device(self) -> str:
        return f"{'pi' if self.drives else 'phone'}-{self.number}"


COMMUTERS = (Commuter(1, 0, (9.0, 6.5)), Commuter(2, 1200, (10.5, 7.5)), Commuter(3, 2500, (8.5, 6.0)))


@dataclass(frozen=True)
class Commute:
    start: datetime
    to_work: bool
    offline: bool = False
    warning_light: bool = False

    def drives(self, seed: int) -> dict[Commuter, Drive]:
        """The stretch for which each commuter is aboard, as their own receiver sees it."""
        route = ROAD if self.to_work else Route(reversed(ROAD.points))
        doors_m = {each: each.home_m if self.to_work else route.length_m - each.home_m for each in COMMUTERS}
        stops = {door_m: DOORSTEP_S for each, door_m in doors_m.items() if not each.drives}
        car = Car(vin=COMMUTERS[0].vin, warning_light=self.warning_light)
        driver = Driver(DRIVER.cruise_kmh, DRIVER.lights_per_km, stops)
        whole = make_drive(route, int(self.start.timestamp()) * 1000, car, driver, seed)
        aboard = {
            each: whole if each.drives else ride(whole, door_m, self.to_work)
            for each, door_m in doors_m.items()
        }
        return {
            each: noise(drive.then_parked(), seed=10 * seed + each.number) for each, drive in aboard.items()
        }


def ride(whole: Drive, door_m: float, to_work: bool) -> Drive:
    """A passenger's part of a drive that stops at their door."""
    at_door_ms = [
        sample.time_ms
        for sample, truth in zip(whole.samples, whole.truths, strict=True)
        if truth.distance_km == door_m / 1000
    ]
    stretch = (at_door_ms[0], whole.end_ms) if to_work else (whole.start_ms, at_door_ms[-1])
    return whole.between(*stretch).as_passenger()


def vin(number: int) -> str:
    return f"1ZZTEST{number:010d}"


def plan(today: date) -> list[Commute]:
    """On the latest two working days in a row that are over, and that fall in one year."""
    second = today - timedelta(days=1)
    while not (0 < second.weekday() < SATURDAY and (second.month, second.day) != (1, 1)):
        second -= timedelta(days=1)
    first = second - timedelta(days=1)
    return [
        Commute(datetime.combine(first, time(7, 40), UTC), to_work=True),
        Commute(datetime.combine(first, time(17, 10), UTC), to_work=False, offline=True),
        Commute(datetime.combine(second, time(7, 45), UTC), to_work=True, warning_light=True),
    ]


def configuration(year: int) -> str:
    parameters = {"gasoline_kg_co2_per_l": "2.3", "server_grid_kg_co2_per_kwh": "0.2"}
    collector = f'# Written by `tripseal demo`.\n[collector]\nbanner = "{NOTICE}"\n'
    return collector + project_section(PROJECT, "vm0028", year, parameters)


def project_section(name: str, methodology: str, year: int, parameters: Mapping[str, str]) -> str:
    """The parameters' values are written as TOML."""
    return f"""
[project.{name}]
methodology = "{methodology}"
notice = "{NOTICE}"
timezone = "UTC"
crediting_start = {year}-01-01
crediting_end = {year + 6}-12-31

[project.{name}.parameters]
""" + "".join(f'{key} = {{ value = {value}, source = "{SOURCE}" }}\n' for key, value in parameters.items())


def documents(name: str, *conditions: str) -> str:
    return f"\n[project.{name}.documents]\n" + "".join(f'{key} = "{SOURCE}"\n' for key in conditions)


def write_tables(folder: Path, commutes: Sequence[Commute]) -> list[Path]:
    folder.mkdir(parents=True, exist_ok=True)
    confirmed_on = commutes[0].start.date() - timedelta(days=30)
    months = sorted({f"{commute.start:%Y-%m}" for commute in commutes})
    return [
        write_csv(folder / "members.csv", [_member(each, confirmed_on) for each in COMMUTERS]),
        write_csv(folder / "vehicles.csv", [_vehicle(each) for each in COMMUTERS]),
        write_csv(folder / "server_energy.csv", [{"month": month, "energy_kwh": 0.5} for month in months]),
        _write_area(folder / "areas.geojson"),
    ]


def _member(commuter: Commuter, confirmed_on: date) -> dict[str, object]:
    home, work = ROAD.at(commuter.home_m), ROAD.points[-1]
    distance_km = round((ROAD.length_m - commuter.home_m) / 1000, 2)
    minutes = round(distance_km / DRIVER.cruise_kmh * 60) + 3
    return {
        "member": commuter.member,
        "vehicle": commuter.vehicle,
        "home_lat": round(home[0], 6),
        "home_lon": round(home[1], 6),
        "work_lat": round(work[0], 6),
        "work_lon": round(work[1], 6),
        "to_work_km": distance_km,
        "from_work_km": distance_km,
        "drive_minutes": minutes,
        "alternative_minutes": minutes + 30,
        "confirmed_on": confirmed_on,
        "alone_days_1": 5,
        "carpool_days_1": 0,
    }


def _vehicle(commuter: Commuter) -> dict[str, object]:
    return {
        "vehicle": commuter.vehicle,
        "vin": commuter.vin,
        "kind": "FFV",
        "fuel": "gasoline",
        "dongle": DONGLE if commuter.drives else None,
        "city_l_per_100km": commuter.published_l_per_100km[0],
        "highway_l_per_100km": commuter.published_l_per_100km[1],
    }


def write_csv(path: Path, rows: Sequence[Mapping[str, object]]) -> Path:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    return path


def _write_area(path: Path) -> Path:
    south, west = moved(ROAD.points[0], -2000, -2000)
    north, east = moved(ROAD.points[-1], 2000, 2000)
    ring = [[west, south], [east, south], [east, north], [west, north], [west, south]]
    geometry = {"type": "Polygon", "coordinates": [ring]}
    feature = {"type": "Feature", "properties": {"name": "demo-town"}, "geometry": geometry}
    path.write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}), encoding="utf-8")
    return path
