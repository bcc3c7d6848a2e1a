"""What was last read from the vehicle, for an app to show. No report is made from it."""

import msgspec
from msgspec.structs import replace

from ..obd.dongle import Round

_SHOWN = ("fuel_type", "odometer_km", "battery_pct", "voltage_v")


class Vehicle(msgspec.Struct, frozen=True):
    dongle: str | None = None
    vin: str | None = None
    mil: bool | None = None
    fuel_type: float | None = None
    odometer_km: float | None = None
    battery_pct: float | None = None
    voltage_v: float | None = None

    def after(self, polled: Round) -> "Vehicle":
        """Another VIN is another car, of which nothing else is known yet."""
        known = Vehicle() if self.vin and polled.vin and polled.vin != self.vin else self
        readings = polled.readings
        return replace(
            known,
            dongle=polled.dongle or known.dongle,
            vin=polled.vin or known.vin,
            mil=bool(readings["mil"]) if "mil" in readings else known.mil,
            **{name: readings[name] for name in _SHOWN if name in readings},
        )
