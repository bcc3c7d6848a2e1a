"""VM0028: crews who share a car to work. They join the project that the demo's story began."""

import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

import msgspec

from tripseal_protocol.recording import Recording, VinReading

from ...drive import Drive, make_drive
from ...receiver.faults import noise
from ...vehicle.car import Car
from ...vehicle.driver import Driver
from ...vehicle.route import Route
from ..scenario import DOORSTEP_S, PROJECT, documents, ride, vin
from .layout import HAMLET, Town, node, route_along
from .project import Carrier, Rows, TownProject, at_ms, spread, working_days

FIRST_MEMBER = 11
SIZES = (3, 2, 3, 2, 2, 2)
LIGHT_ON, LAPSED, NEAR_THE_TRAM, FROM_THE_HAMLET = 1, 2, 4, 5  # which crew
SHARED_DAYS_SHARE = 0.07
FEWEST_DAYS = 4
VIN_EVERY_MS = 60_000
MODE_SHARES_PCT = {"drove alone": 71, "transit": 12, "carpool": 7, "walked": 6, "cycled": 4}


@dataclass(frozen=True)
class Crew:
    number: int
    road: Route  # from the driver's home to work
    doors_m: dict[int, float]  # along it, by member; the driver is first

    @property
    def driver(self) -> int:
        return next(iter(self.doors_m))

    @property
    def dongle(self) -> str:
        return f"SIMDONGLE{self.driver:03d}"


def carpool(town: Town, days: Sequence[date], chance: random.Random) -> TownProject:
    crews = list(_crews(town, chance))
    areas = town.area_rows()
    tables: dict[str, Rows] = {
        "members": [_member(crew, member, days[0]) for crew in crews for member in crew.doors_m],
        "vehicles": [_vehicle(crew, member, chance) for crew in crews for member in crew.doors_m],
        "areas": areas,
        "mode_shares": [
            {"area": area, "mode": mode, "share_pct": share}
            for area in ("demo-town", *(row["name"] for row in areas))
            for mode, share in MODE_SHARES_PCT.items()
        ],
        "server_energy": [
            {"month": month, "energy_kwh": round(chance.uniform(0.8, 1.2), 2)}
            for month in sorted({f"{day:%Y-%m}" for day in days})
        ],
    }
    carriers = [carrier for crew in crews for carrier in _carriers(crew, days, chance)]
    toml = documents(PROJECT, "regulatory_surplus", "barriers", "member_attestation", "route_source")
    return TownProject(PROJECT, toml, tables, carriers)


def _crews(town: Town, chance: random.Random) -> Iterator[Crew]:
    first = FIRST_MEMBER
    for number, size in enumerate(SIZES):
        home = HAMLET if number == FROM_THE_HAMLET else town.somewhere(chance, 10, 12)
        work = min(town.cells, key=lambda cell: abs(cell[0] + home[0] / 3) + abs(cell[1] + home[1] / 3))
        road = route_along(town.streets.path(node(home), node(work)))
        yield Crew(number, road, {first + seat: road.along_m[4 * seat] for seat in range(size)})
        first += size


def _carriers(crew: Crew, days: Sequence[date], chance: random.Random) -> Iterator[Carrier]:
    count = max(FEWEST_DAYS, round(len(days) * SHARED_DAYS_SHARE))
    shared = spread(working_days(days), FEWEST_DAYS if crew.number == FROM_THE_HAMLET else count, chance)
    car = Car("hybrid" if crew.number == 3 else "petrol", vin(crew.driver), chance.uniform(1200, 1600))
    recordings: dict[int, list[Recording]] = {member: [] for member in crew.doors_m}
    for day in shared:
        car = replace(car, warning_light=crew.number == LIGHT_ON and day in shared[-2:])
        for to_work in (True, False):
            road = crew.road if to_work else Route(reversed(crew.road.points))
            doors_m = {who: m if to_work else road.length_m - m for who, m in crew.doors_m.items()}
            stops = {door_m: DOORSTEP_S for who, door_m in doors_m.items() if who != crew.driver}
            start_ms = at_ms(day, (7 if to_work else 16.5) + chance.uniform(0, 1.5))
            whole = make_drive(road, start_ms, car, Driver(50, 0.5, stops), chance.getrandbits(32))
            car = replace(car, odometer_km=car.odometer_km + whole.truth.distance_km)
            for member, door_m in doors_m.items():
                own = whole if member == crew.driver else ride(whole, door_m, to_work)
                recordings[member].append(_recording(noise(own, seed=chance.getrandbits(32)), crew.dongle))
    for member, own_recordings in recordings.items():
        device, vehicle = ("pi", f"car-{member}") if member == crew.driver else ("phone", None)
        yield Carrier(f"{device}-{member}", f"member-{member}", vehicle, own_recordings)


def _recording(drive: Drive, dongle: str) -> Recording:
    """With the VIN read again and again, as an agent does, since each sub-trip needs it."""
    moments_ms = range(drive.start_ms, drive.end_ms, VIN_EVERY_MS)
    vins = tuple(VinReading(time_ms, drive.vin) for time_ms in moments_ms) if drive.vin else ()
    return msgspec.structs.replace(drive.recording(dongle), vins=vins)


def _member(crew: Crew, member: int, first_day: date) -> dict[str, object]:
    home, work = crew.road.at(crew.doors_m[member]), crew.road.points[-1]
    distance_km = round((crew.road.length_m - crew.doors_m[member]) / 1000, 2)
    minutes = round(distance_km * 2) + 2
    lapsed = crew.number == LAPSED and member == crew.driver + 2
    return {
        "member": f"member-{member}",
        "vehicle": f"car-{member}",
        "home_lat": round(home[0], 6),
        "home_lon": round(home[1], 6),
        "work_lat": round(work[0], 6),
        "work_lon": round(work[1], 6),
        "to_work_km": distance_km,
        "from_work_km": distance_km,
        "drive_minutes": minutes,
        "alternative_minutes": minutes + (8 if (crew.number, member) == (NEAR_THE_TRAM, crew.driver) else 30),
        "confirmed_on": first_day - timedelta(days=530 if lapsed else 30),
        "alone_days_1": 5,
        "carpool_days_1": 0,
    }


def _vehicle(crew: Crew, member: int, chance: random.Random) -> dict[str, object]:
    city_l_per_100km = chance.uniform(8.5, 11.5)
    return {
        "vehicle": f"car-{member}",
        "vin": vin(member),
        "kind": "FFV",
        "fuel": "gasoline",
        "dongle": crew.dongle if member == crew.driver else None,
        "city_l_per_100km": round(city_l_per_100km, 1),
        "highway_l_per_100km": round(city_l_per_100km * 0.72, 1),
    }
