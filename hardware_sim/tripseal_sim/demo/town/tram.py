"""Jiaxing: the tram line's stops, its riders and their tickets."""

import random
from collections.abc import Sequence
from datetime import date, timedelta

import shapely

from ...vehicle.route import Route
from ..scenario import SATURDAY, documents, project_section
from .layout import TRAM_LINE, Town
from .project import Rows, TownProject, at

RIDERS = 120
STOP_EVERY = 3  # blocks
SPEED_KMH = 21
ODD_ONE_IN = 120


def tram(town: Town, days: Sequence[date], chance: random.Random) -> TownProject:
    line = Route(map(town.point, TRAM_LINE))
    calls = range(0, len(TRAM_LINE), STOP_EVERY)
    line_km = {
        f"stop-{number:02d}": round(line.along_m[call] / 1000, 3) for number, call in enumerate(calls, 1)
    }
    stops: Rows = [
        {"stop": stop, "line": "T1", "line_km": km, "lat": round(lat, 6), "lon": round(lon, 6)}
        for (stop, km), (lat, lon) in zip(line_km.items(), line.points[::STOP_EVERY], strict=True)
    ]
    hamlet, *in_town = line_km
    riders: Rows = []
    rides: Rows = []
    for number in range(1, RIDERS + 1):
        rider = f"rider-{number:03d}"
        joined = chance.choice(days) if number % 3 == 0 else days[0]
        withdrew = chance.choice(days) - timedelta(days=1) if number % 39 == 1 else None
        riders.append(
            {"rider": rider, "consent_from": joined - timedelta(days=30), "consent_until": withdrew}
        )
        home, work = chance.sample(in_town[1:], 2)
        home = hamlet if number % 50 == 2 else home
        minutes = abs(line_km[home] - line_km[work]) / SPEED_KMH * 60
        habit = chance.uniform(0.02, 0.14)
        for day in days:
            if day >= joined and (
                day == days[-1] or chance.random() < habit / (1 + (day.weekday() >= SATURDAY))
            ):
                for hour, start, end in ((7, home, work), (16, work, home)):
                    boarded = at(day, hour + chance.uniform(0, 3))
                    alighted = boarded + timedelta(seconds=round(minutes * chance.uniform(55, 70)))
                    times = {"boarded_at": boarded, "alighted_at": alighted}
                    rides.append({"rider": rider, **times, "from_stop": start, "to_stop": end})
    for number, ride in enumerate(chance.sample(rides, 4 + len(rides) // ODD_ONE_IN)):
        if number % 2:
            ride["to_stop"] = ride["from_stop"]
        else:
            rides.append(dict(ride))  # one pass, shown for two people
    rides.sort(key=lambda row: str(row["boarded_at"]))
    tables: dict[str, Rows] = {
        "areas": town.area_rows(),
        "links": town.link_rows(),
        "lines": [
            {"line": "T1", "geometry": shapely.to_wkt(shapely.LineString([p[::-1] for p in line.points]), 6)}
        ],
        "stops": stops,
        "riders": riders,
        "rides": [{"ride": f"T-{number:05d}", **row} for number, row in enumerate(rides, 1)],
    }
    parameters = {"average_ride_km": "2.1", "tram_energy_mwh": "610", "tram_passenger_km": "3400000"}
    toml = project_section("tram", "jiaxing-tram", days[0].year, parameters)
    toml += documents("tram", "benefit_sharing", "no_other_scheme", "data_authorisation", "energy_accounts")
    return TownProject("tram", toml, tables)
