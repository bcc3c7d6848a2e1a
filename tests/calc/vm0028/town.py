"""A town on one straight road. Ann lives at km 0, Bob at km 4, Cat at km 8, and all work at km 20.

Unless a test says otherwise, each always drove alone, in a car rated 10 L/100 km, on fuel of 2 kg CO₂/L.
So a kilometre is 0.2 kg, Ann's commute 4 kg and Bob's 3.2 kg. Cars go at 72 km/h: 50 s a kilometre.
"""

from datetime import date

import pytest

from tests.calc.builders import at, inputs_of, journey, lat_lon, recorded, rectangle, samples_along
from tripseal_calc.methodologies.vm0028 import METHODOLOGY
from tripseal_calc.methodologies.vm0028.parameters import CarpoolParameters
from tripseal_calc.methodologies.vm0028.tables import CommunityArea, Member, ServerEnergy, Vehicle
from tripseal_protocol.recording import Sighting, VinReading

ANN, BOB, CAT, WORK = (0, 0), (4, 0), (8, 0), (20, 0)
HOMES = {"ann": ANN, "bob": BOB, "cat": CAT}
MORNING = at("2026-03-02 08:00")
ELECTRIC = {"city_kwh_per_100km": 15, "highway_kwh_per_100km": 25}
PEV = {"kind": "PEV", "fuel": "electric", **ELECTRIC}
PHEV = {"kind": "PHEV", "electric_range_km": 10, **ELECTRIC}


def member(name, home=None, work=WORK, **changes):
    home = home or HOMES[name]
    row = {
        "member": name,
        "vehicle": f"{name}-car",
        **dict(
            zip(
                ("home_lat", "home_lon", "work_lat", "work_lon"), lat_lon(*home) + lat_lon(*work), strict=True
            )
        ),
        "to_work_km": work[0] - home[0],
        "from_work_km": work[0] - home[0] + 1,
        "drive_minutes": 20.1,
        "alternative_minutes": "none",
        "confirmed_on": date(2025, 1, 1),
        "alone_days": (5, 5),
        "carpool_days": (0, 0),
    }
    return Member(**row | changes)


def car(owner, **changes):
    row = {"vehicle": f"{owner}-car", "vin": f"VIN-{owner}", "dongle": f"dongle-{owner}", "kind": "FFV"}
    return Vehicle(**row | {"fuel": "gasoline", "city_l_per_100km": 12, "highway_l_per_100km": 8} | changes)


def area(name="town", west_km=-5, east_km=30, grid=0.5):
    return CommunityArea(name=name, geometry=rectangle((west_km, -9), (east_km, 9)), grid_kg_co2_per_kwh=grid)


def hearing(owner, path, via="scan"):
    return Sighting(f"dongle-{owner}", via, round(path[0][0] * 1000), round(path[-1][0] * 1000))


def driver(name, path, *, owner=None, vin=True, mil=0, also=(), noise_m=0, link=None, readings=None, **span):
    """A device linked to the dongle. `vin`, `mil` and any reading may be a function of the second."""
    owner = owner or name
    samples, vins = samples_along(path, noise_m, seed=name), []
    for second, sample in enumerate(samples):
        for column, value in (readings or {}).items():
            setattr(sample, column, value(second) if callable(value) else value)
        if second % 30 == 0:
            sample.mil = mil(second) if callable(mil) else mil
            if read := vin(second) if callable(vin) else vin:
                vins.append(VinReading(sample.time_ms, f"VIN-{owner}" if read is True else read))
    sightings = [link or hearing(owner, path, "link"), *also]
    return recorded(
        span.pop("device", f"{name}-phone"),
        samples,
        vins=vins,
        sightings=sightings,
        **{"member": name} | span,
    )


def passenger(name, path, *sightings, noise_m=0, **span):
    device = span.pop("device", f"{name}-phone")
    samples = samples_along(path, noise_m, seed=device)
    return recorded(device, samples, sightings=sightings or [hearing("ann", path)], member=name, **span)


def shared_commute(start_s=MORNING, bob=None, **ann):
    """Ann drives 4 km alone, and the other 16 km with Bob."""
    path = journey(start_s, ANN, BOB, WORK)
    return [driver("ann", path, **ann), passenger("bob", path[200:], **bob or {})]


def assess(recordings, *, year=2026, parameters=None, members=(), vehicles=(), tables=None, **settings):
    """`members` and `vehicles` replace the usual rows of the same name."""
    named, owned = {row.member for row in members}, {row.vehicle for row in vehicles}
    usual = {
        "members": [*members, *(member(name) for name in HOMES if name not in named)],
        "vehicles": [*vehicles, *(car(name) for name in HOMES if f"{name}-car" not in owned)],
        "areas": [area()],
        "server_energy": [ServerEnergy(month="2026-03", energy_kwh=0)],
    }
    factors = CarpoolParameters(**{"gasoline_kg_co2_per_l": 2.0} | (parameters or {}))
    return METHODOLOGY.assess(inputs_of(factors, usual | (tables or {}), recordings, **settings), year)


def trip(recordings, **settings):
    (item,) = assess(recordings, **settings).items
    return item


def kg(item):
    """Baseline and project."""
    return item.baseline_tco2 * 1000, item.project_tco2 * 1000


def about(*expected, rel=0.002):
    return pytest.approx(expected if len(expected) > 1 else expected[0], rel=rel)
