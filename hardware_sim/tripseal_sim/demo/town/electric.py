"""T-VER: an electric fleet and its charging records. A few of its vehicles were lately fitted with a Pi."""

import random
from collections.abc import Sequence
from datetime import date, timedelta

from ...drive import make_drive
from ...receiver.faults import noise
from ...vehicle.car import Car
from ..scenario import documents, project_section, vin
from .layout import Town, route_along
from .project import Carrier, Rows, TownProject, at, at_ms, spread

VEHICLES = 36
FITTED = 8
TRIPS_EACH = 7
CHARGE_EVERY_DAYS = 5
# Litres that the replaced vehicle burnt and kWh that the new one draws, per km, and km a day.
CATEGORIES = {"taxi": (0.078, 0.16, 120), "van": (0.105, 0.23, 70)}
INELIGIBLE: dict[int, dict[str, object]] = {
    14: {"rating": 160},
    19: {"baseline_retirement": None},
    23: {"converted": "yes"},
    32: {"type": "bus", "baseline_type": "bus"},
}
ON_SOLAR = 27


def electric(town: Town, days: Sequence[date], chance: random.Random) -> TownProject:
    year = days[0].year
    vehicles: Rows = []
    charges: Rows = []
    distances: Rows = []
    for number in range(1, VEHICLES + 1):
        name, category = f"ev-{number:02d}", "van" if number % 4 == 0 else "taxi"
        row: dict[str, object] = {
            "vehicle": name,
            "category": category,
            "type": "four-wheel",
            "rating": chance.choice((95, 100, 110)),
            "baseline_type": "four-wheel",
            "baseline_rating": 100,
            "converted": "no",
            "conversion_approval": None,
            "baseline_retirement": f"made-up scrap note {number}",
            "in_service_from": days[0] - timedelta(chance.randint(10, 200)),
        }
        vehicles.append(row | INELIGIBLE.get(number, {}))
        _, kwh_per_km, usual_km = CATEGORIES[category]
        daily_km = usual_km * chance.uniform(0.7, 1.3)
        total_km = 0.0
        for first in range(0, len(days), CHARGE_EVERY_DAYS):
            stretch = days[first : first + CHARGE_EVERY_DAYS]
            total_km += (km := daily_km * len(stretch) * chance.uniform(0.7, 1.3))
            charges.append(
                {
                    "charge": f"C-{len(charges) + 1:05d}",
                    "vehicle": name,
                    "time": at(stretch[-1], chance.uniform(19, 23)),
                    "energy_kwh": round(km * kwh_per_km * chance.uniform(0.9, 1.15), 1),
                    "renewable": "yes" if number == ON_SOLAR and first == 0 else "no",
                }
            )
        distances.append({"vehicle": name, "year": year, "distance_km": round(total_km)})
    categories: Rows = [
        {"category": name, "fuel_per_km": litres, "ncv_mj_per_unit": 32, "data_year": year - 1}
        for name, (litres, _, _) in CATEGORIES.items()
    ]
    parameters = {
        "baseline_option": '"distance"',
        "grid_tco2_per_mwh": f"{{ {year - 1} = 0.45 }}",
        "battery_plan": '"a made-up recycling contract"',
    }
    toml = project_section("electric-fleet", "tver-bev", year, parameters)
    toml += documents("electric-fleet", "additionality", "starting_date", "legal_types", "charge_invoices")
    tables = {"vehicles": vehicles, "categories": categories, "charges": charges, "distances": distances}
    carriers = [_fitted(town, number, days[-1], chance) for number in range(1, FITTED + 1)]
    return TownProject("electric-fleet", toml, tables, carriers)


def _fitted(town: Town, number: int, last: date, chance: random.Random) -> Carrier:
    car = Car("electric", vin(300 + number), mass_kg=1750)
    recordings = []
    for day in spread([last - timedelta(back) for back in range(14)][::-1], TRIPS_EACH, chance):
        route, seed = route_along(town.streets.route(chance, min_km=2)), chance.getrandbits(32)
        drive = make_drive(route, at_ms(day, chance.uniform(7, 18)), car, seed=seed)
        recordings.append(noise(drive, seed=seed).recording(f"SIMDONGLE{300 + number}"))
    return Carrier(f"ev-pi-{number:02d}", None, f"ev-{number:02d}", recordings)
