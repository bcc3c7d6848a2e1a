"""What a car is. The defaults are round figures for a compact saloon, not those of any one model."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

Kind = Literal["petrol", "diesel", "hybrid", "electric"]

AIR_KG_PER_M3 = 1.2
GRAVITY_MPS2 = 9.81


class Fuel(NamedTuple):
    g_per_l: float
    kj_per_g: float
    air_per_fuel: float  # by mass, at lambda 1


PETROL = Fuel(745, 43.0, 14.7)
DIESEL = Fuel(832, 42.7, 14.5)

FUEL_TYPE_CODES: dict[Kind, int] = {"petrol": 1, "diesel": 4, "electric": 8, "hybrid": 17}  # PID 51


@dataclass(frozen=True)
class Car:
    kind: Kind = "petrol"
    vin: str = "1ZZTEST0000000001"
    mass_kg: float = 1400
    drag_area_m2: float = 0.68
    rolling_resistance: float = 0.011
    displacement_l: float = 1.8
    odometer_km: float = 48_000
    warning_light: bool = False
    # Readings that its ECU does not offer, named as in `Sample`. Many cars lack `fuel_rate_lph`.
    lacks: frozenset[str] = frozenset()

    @property
    def fuel(self) -> Fuel:
        return DIESEL if self.kind == "diesel" else PETROL

    def wheel_power_kw(self, speed_mps: float, acceleration_mps2: float) -> float:
        """On a level road. Negative while the car sheds speed faster than it would by coasting."""
        drag_n = AIR_KG_PER_M3 * self.drag_area_m2 * speed_mps**2 / 2
        force_n = drag_n + self.mass_kg * (GRAVITY_MPS2 * self.rolling_resistance + acceleration_mps2)
        return force_n * speed_mps / 1000
