"""Tables that every methodology with trips shares."""

from datetime import datetime
from typing import Annotated

from .tables import Column, Row, Table


class Device(Row, frozen=True, kw_only=True):
    device: Annotated[str, Column("The device's name")]
    member: Annotated[str | None, Column("Who carries it", aliases=("rider",))] = None
    vehicle: Annotated[str | None, Column("The vehicle that it is fitted to")] = None
    valid_from: Annotated[datetime | None, Column("When that began; blank for always")] = None


class TrackPoint(Row, frozen=True, kw_only=True):
    """Readings are named as in `Sample`."""

    device: Annotated[str, Column("The device's name")]
    time: Annotated[datetime, Column("When the readings were taken")]
    lat: Annotated[float | None, Column("Latitude", "°", -90, 90, aliases=("latitude",))]
    lon: Annotated[float | None, Column("Longitude", "°", -180, 180, aliases=("longitude", "lng"))]
    speed_kmh: Annotated[float | None, Column("The receiver's speed", "km/h", 0, 2000)] = None
    hdop: Annotated[float | None, Column("Horizontal dilution of precision", "", 0, 1e4)] = None
    error_m: Annotated[float | None, Column("The receiver's stated error", "m", 0, 1e7)] = None
    dongle: Annotated[str | None, Column("The dongle that the device could hear")] = None
    vin: Annotated[str | None, Column("The VIN read through it")] = None
    mil: Annotated[bool | None, Column("Whether the warning light was on")] = None
    obd_speed_kmh: Annotated[float | None, Column("The vehicle's own speed", "km/h", 0, 400)] = None
    odometer_km: Annotated[float | None, Column("The odometer", "km", 0, 1e8)] = None
    fuel_rate_lph: Annotated[float | None, Column("The ECU's fuel rate", "L/h", 0, 3277)] = None

    def __post_init__(self) -> None:
        if not 1970 < self.time.year < 2199:
            raise ValueError("time must lie between 1971 and 2198. Check how the dates are written.")
        for name in (self.device, self.dongle, self.vin):
            if name and (len(name) > 128 or "\n" in name or "\t" in name):
                raise ValueError("device, dongle and vin each take one line of up to 128 characters.")


DEVICES = Table(
    "devices",
    Device,
    ("device", "valid_from"),
    "Whose each device is. A row prevails over what the device's invitation said.",
    required=False,
)
TRACKS = Table(
    "tracks",
    TrackPoint,
    ("device", "time"),
    "Trips recorded by something other than an agent, and so unsigned.",
    required=False,
)
