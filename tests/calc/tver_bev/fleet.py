"""One taxi with round figures, which each test changes in one way.

Its baseline burns 0.1 L/km at 30 MJ/L, so 0.1 × 0.030 × 0.0561 = 0.0001683 tCO₂/km. In 2026 it drives
10,000 km on 2,000 kWh, from a grid of 0.5 tCO₂/MWh.
"""

from datetime import date, datetime

from tests.calc.builders import ZONE, inputs_of
from tripseal_calc.methodologies.tver_bev import METHODOLOGY
from tripseal_calc.methodologies.tver_bev.parameters import ElectricParameters
from tripseal_calc.methodologies.tver_bev.tables import (
    BaselineService,
    Category,
    Charge,
    Load,
    Vehicle,
    YearlyDistance,
)

T_PER_KM = 0.0001683
BASELINE_TCO2 = 1.683
PROJECT_TCO2 = 1 / 0.97
OPTIONS = ("service", "distance", "charging")


def vehicle(**changes):
    usual = {"vehicle": "ev-1", "category": "taxi", "type": "four-wheel", "rating": 100, "converted": False}
    replaced = {"baseline_type": "four-wheel", "baseline_rating": 100, "baseline_retirement": "scrap note"}
    return Vehicle(**usual | replaced | {"in_service_from": date(2025, 1, 1)} | changes)


def category(**changes):
    usual = {"category": "taxi", "fuel_per_km": 0.1, "ncv_mj_per_unit": 30, "data_year": 2026}
    return Category(**usual | {"kwh_per_km": 0.25} | changes)


def charge(local_time="2026-03-01 12:00", energy_kwh=2000, **changes):
    time = datetime.fromisoformat(local_time).replace(tzinfo=ZONE)
    usual = {"charge": local_time, "vehicle": "ev-1", "renewable": False}
    return Charge(time=time, energy_kwh=energy_kwh, **usual | changes)


def distance(distance_km=10_000, year=2026, vehicle="ev-1"):
    return YearlyDistance(vehicle=vehicle, year=year, distance_km=distance_km)


def load(load=1000, average_km=10, route="a", year=2026):
    return Load(vehicle="ev-1", year=year, route=route, load=load, average_km=average_km)


def service(vehicle="ev-1"):
    return BaselineService(vehicle=vehicle, distance_km=20_000, load=1000, average_km=10)


def inputs(option="distance", *, parameters=None, recordings=(), **changes):
    """`changes` are tables by name, and the project's settings."""
    usual = {
        "vehicles": [vehicle()],
        "categories": [category()],
        "charges": [charge()],
        "distances": [distance()],
        "loads": [load()],
        "baseline_service": [service()],
    }
    tables = {t.name: changes.pop(t.name, usual.get(t.name, ())) for t in METHODOLOGY.tables}
    given = {"baseline_option": option, "grid_tco2_per_mwh": {2025: 0.5}, "battery_plan": "contract"}
    return inputs_of(ElectricParameters(**given | (parameters or {})), tables, recordings, **changes)


def assess(option="distance", year=2026, **changes):
    return METHODOLOGY.assess(inputs(option, **changes), year)


def item(option="distance", **changes):
    (only,) = assess(option, **changes).items
    return only


def worksheet(name, year=2026, **changes):
    (sheet,) = (sheet for sheet in METHODOLOGY.worksheets if sheet.name == name)
    return sheet.compute(inputs(**changes), year)


def exclusions(excluded):
    """Its reasons, having checked that it shows 0 and claims nothing."""
    assert not excluded.credited
    assert (excluded.baseline_tco2, excluded.project_tco2, excluded.distance_km) == (0, 0, 0)
    assert (excluded.claims, excluded.shares, excluded.months) == ((), (), ())
    return set(excluded.reasons)
