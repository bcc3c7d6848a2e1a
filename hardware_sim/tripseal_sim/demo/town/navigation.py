"""The Article 6.4 proposal: drivers who are prompted a low-carbon route, and mostly follow it."""

import random
from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime, timedelta
from itertools import count, product

import msgspec

from tripseal_protocol.recording import Recording

from ...drive import make_drive
from ...receiver.faults import noise, tunnel
from ...vehicle.car import Car
from ...vehicle.driver import Driver
from ..scenario import documents, project_section, vin
from .layout import NAME, Town, route_along
from .project import Carrier, Rows, TownProject, at_ms, spread
from .traffic import G_PER_KM, Traffic

CARS = 14
DIESEL, NO_AGREEMENT = 6, 11  # which car
DRIVING_DAYS_SHARE = 0.03
PAST_SCHEMES = 60
# What befalls a trip, in turn.
EVENTS = (
    "",
    "reroute",
    "",
    "deviation",
    "",
    "",
    "jam",
    "",
    "tunnel",
    "",
    "",
    "",
    "one route",
    "",
    "",
    "",
    "",
)
# By class: a typical displacement, its rating in L/100 km, its share of the stock, and its emissions' scale.
ENGINES = {
    "0-1.0": (0.9, 6.1, 0.1, 0.8),
    "1.0-1.6": (1.4, 7.6, 0.45, 0.95),
    "1.6-2.0": (1.8, 8.8, 0.33, 1.1),
    "2.0+": (2.5, 10.7, 0.12, 1.3),
}
AGES = {"0-6": (3, 0.5, 0.97), "7-10": (8, 0.3, 1.02), "11+": (13, 0.2, 1.06)}  # years, share, scale
STOCK = 21_000


def navigation(town: Town, days: Sequence[date], chance: random.Random) -> TownProject:
    year, traffic, numbers = days[0].year, Traffic(town, chance), count()
    vehicles: Rows = []
    carriers = []
    for number in range(1, CARS + 1):
        vehicle = f"nav-car-{number:02d}"
        car = Car("diesel" if number == DIESEL else "petrol", vin(200 + number), chance.uniform(1150, 1650))
        vehicles.append(
            {
                "vehicle": vehicle,
                "fuel": "diesel" if number == DIESEL else "gasoline",
                "rights_agreement": None if number == NO_AGREEMENT else f"made-up-{number}",
                "registered_in": NAME,
            }
        )
        recordings = [
            _trip(town, traffic, car, next(numbers), at_ms(day, chance.uniform(7, 20)), chance)
            for day in spread(days, max(3, round(len(days) * DRIVING_DAYS_SHARE)), chance)
        ]
        carriers.append(Carrier(f"nav-{number:02d}", None, vehicle, recordings))
    tables: dict[str, Rows] = {
        "links": town.link_rows(),
        "vehicles": vehicles,
        "devices": [{"device": each.device, "vehicle": each.vehicle} for each in carriers],
        "schemes": list(_past_schemes(traffic, days[0], carriers, chance)),
        "link_speeds": traffic.speed_rows(),
        **_fleet_tables(year - 1),
    }
    parameters = {
        "host_city": f'"{NAME}"',
        "sampling_seed": '"demo"',
        "similar_vehicles": "300",
        "all_vehicles": str(STOCK),
    }
    toml = project_section("routes", "a64-low-carbon-route", year, parameters)
    toml += documents("routes", "new_functions", "navigation_only", "approved_map", "official_fleet_data")
    return TownProject("routes", toml, tables, carriers)


def _trip(
    town: Town, traffic: Traffic, car: Car, number: int, start_ms: int, chance: random.Random
) -> Recording:
    event, scheme = EVENTS[number % len(EVENTS)], f"plan-{number + 1:04d}"
    ways = traffic.ways()[: 1 if event == "one route" else 2]
    plans = [traffic.plan(scheme, start_ms, ways, jam=event == "jam")]
    driven = ways[0]
    half = driven[: len(driven) // 2]
    if event == "deviation":
        driven = half + town.streets.turning_off(driven[len(half) :], chance)
    elif event == "reroute":
        ways = traffic.ways(half[-1].to_node)
        driven = half + ways[0]
    driver = Driver(cruise_kmh=16 if event == "jam" else chance.uniform(38, 50))
    drive = make_drive(route_along(driven), start_ms, car, driver, number)
    if event == "reroute":
        half_km = route_along(half).length_m / 1000
        seconds = sum(truth.distance_km < half_km for truth in drive.truths)
        plans.append(traffic.plan(f"{scheme}-reroute", start_ms + 1000 * (seconds - 2), ways))
    drive = noise(drive, seed=number)
    if event == "tunnel":
        drive = tunnel(drive, from_s=60, for_s=70)
    return msgspec.structs.replace(drive.recording(f"SIMDONGLE{car.vin[-3:]}"), plans=tuple(plans))


def _past_schemes(
    traffic: Traffic, first_day: date, carriers: Sequence[Carrier], chance: random.Random
) -> Iterator[dict[str, object]]:
    """Of the year before, from which the activity's factor is sampled."""
    for number in range(PAST_SCHEMES):
        time_ms = at_ms(first_day - timedelta(days=5 + 6 * number), chance.uniform(7, 20))
        plan = traffic.plan(f"past-{number + 1:03d}", time_ms, traffic.ways())
        for route in plan.routes:
            yield {
                "scheme": plan.scheme,
                "device": carriers[number % len(carriers)].device,
                "departed_at": datetime.fromtimestamp(time_ms / 1000, UTC),
                "route": route.route,
                "prompted": int(route.prompted),
                "links": " ".join(route.links),
                "predicted_kmh": " ".join(map(str, route.predicted_kmh)),
            }


def _fleet_tables(year: int) -> dict[str, Rows]:
    ratings: Rows = [
        {
            "year": year - back,
            "displacement_l": litres,
            "cycle": "WLTC",
            "l_per_100km": rating,
            "variants": 20,
        }
        for back, (litres, rating, _, _) in product(range(3), ENGINES.values())
    ]
    stock: Rows = [
        {"year": year, "displacement_l": litres, "age_years": age, "vehicles": round(STOCK * share * part)}
        for (litres, _, share, _), (age, part, _) in product(ENGINES.values(), AGES.values())
    ]
    factors: Rows = [
        {
            "displacement_class": engine,
            "age_class": age,
            "speed_kmh": kmh,
            "g_co2_per_km": round(grams * ENGINES[engine][-1] * AGES[age][-1], 2),
            "reference_year": year,
        }
        for engine, age, (kmh, grams) in product(ENGINES, AGES, G_PER_KM.items())
    ]
    return {"fuel_ratings": ratings, "stock": stock, "speed_factors": factors}
