"""BCR0006: converted taxis, vans and buses, and their fills."""

import random
from collections.abc import Sequence
from datetime import date, timedelta

from ..scenario import documents, project_section
from .layout import NAME
from .project import Rows, TownProject, at

VEHICLES = 45
TANK_M3 = {"car": 16, "van": 24, "bus": 110, "pickup": 24}
ODD_ONE_IN = 150


def gas(days: Sequence[date], chance: random.Random) -> TownProject:
    vehicles: Rows = []
    refuels: Rows = []
    for number in range(1, VEHICLES + 1):
        plate = f"SIM{number:03d}"
        kind = "pickup" if number == 7 else "bus" if number % 15 == 0 else "van" if number % 4 == 0 else "car"
        converted_on = (
            chance.choice(days) if number % 3 == 2 else days[0] - timedelta(chance.randint(20, 300))
        )
        vehicles.append(
            {
                "vehicle": plate,
                "type": kind,
                "converted_on": converted_on,
                "city": NAME,
                "workshop": f"workshop-{number % 3 + 1}",
                "tank_m3": TANK_M3[kind],
                "rights_agreement": None if number == 13 else f"made-up-{number}",
            }
        )
        first = converted_on - timedelta(days=3 if number == 5 else 0)
        for day in days:
            if day >= first and (day == days[-1] or chance.random() < 0.3):
                refuels.append(
                    {
                        "vehicle": plate,
                        "time": at(day, chance.uniform(5, 23)),
                        "station": f"station-{chance.randint(1, 4)}",
                        "volume_m3": round(TANK_M3[kind] * chance.uniform(0.6, 0.97), 2),
                    }
                )
    refuels += _slips(refuels, chance)
    refuels.sort(key=lambda row: str(row["time"]))
    numbered = [{"receipt": f"R-{number:05d}", **row} for number, row in enumerate(refuels, 1)]
    parameters = {"sampling_seed": '"demo"', "gas_kg_co2_per_m3": "1.95"}
    toml = project_section("gas-taxis", "bcr0006", days[0].year, parameters)
    toml += documents("gas-taxis", "conversions", "no_modal_shift", "start_date", "factors", "archive")
    return TownProject("gas-taxis", toml, {"vehicles": vehicles, "refuels": numbered})


def _slips(refuels: Rows, chance: random.Random) -> Rows:
    """A cashier's: a sale entered twice, a mistyped plate, a misplaced decimal point."""
    slips: Rows = []
    for number, row in enumerate(chance.sample(refuels, 3 + len(refuels) // ODD_ONE_IN)):
        changes: Rows = [
            {},
            {"vehicle": f"SIM{chance.randint(900, 999)}"},
            {"volume_m3": chance.randint(120, 160)},
        ]
        slips.append(row | changes[number % len(changes)])
    return slips
