"""What the project holder keeps (§12)."""

from datetime import date, datetime
from typing import Annotated

from msgspec.structs import force_setattr

from tripseal_calc.framework.common_tables import DEVICES, TRACKS
from tripseal_calc.framework.tables import Column, Row, Table

from .words import plate

PLATE = ("plate", "license plate", "licence plate", "placa", "matrícula", "matricula", "vehículo", "vehiculo")
RECEIPT = ("recibo", "no. recibo", "número de recibo", "factura", "tiquete", "comprobante", "ticket")
TIME = ("date", "datetime", "fecha", "fecha y hora", "fecha hora")
STATION = ("estación", "estacion", "estación de servicio", "estacion de servicio", "EDS")
VOLUME = ("volumen", "volumen m3", "m3", "metros cúbicos", "metros cubicos", "cantidad", "consumo")
TYPE = ("vehicle type", "tipo", "tipo de vehículo", "tipo de vehiculo", "clase", "clase de vehículo")
CONVERTED = ("conversion date", "fecha de conversión", "fecha de conversion", "fecha conversión")
TANK = ("capacidad", "capacidad m3", "capacidad del tanque", "tanque", "tanque m3")
RIGHTS = ("acuerdo", "contrato", "cesión de derechos", "cesion de derechos", "acuerdo de cesión")
COUNTRY = ("país", "pais")


def _respell(row: Row, column: str) -> None:
    """A plate is part of a key, so it is stored in one spelling: a correction in another still supersedes."""
    if (text := getattr(row, column)) is not None:
        if not plate(text):
            raise ValueError(f"{column} holds no plate. Give the vehicle's plate.")
        force_setattr(row, column, plate(text))


class Vehicle(Row, frozen=True, kw_only=True):
    vehicle: Annotated[str, Column("The licence plate", roster="vehicle", aliases=PLATE)]
    type: Annotated[str | None, Column("bus, car, van or station wagon; others earn nothing", aliases=TYPE)]
    converted_on: Annotated[
        date | None, Column("The day of its conversion; blank until then", aliases=CONVERTED)
    ]
    city: Annotated[str | None, Column("Where it was converted", aliases=("ciudad", "municipio"))]
    workshop: Annotated[str | None, Column("Who converted it", aliases=("taller", "taller de conversión"))]
    tank_m3: Annotated[
        float | None, Column("The gas that its full cylinders hold", "m³", above=0, aliases=TANK)
    ]
    rights_agreement: Annotated[
        str | None, Column("The agreement that cedes its reductions; blank for none", aliases=RIGHTS)
    ]
    country: Annotated[str | None, Column("Where it operates", aliases=COUNTRY)] = None

    def __post_init__(self) -> None:
        _respell(self, "vehicle")

    @property
    def first_day(self) -> date:
        """On gas."""
        return self.converted_on or date.max


class Refuel(Row, frozen=True, kw_only=True):
    receipt: Annotated[str, Column("The station's receipt number", aliases=RECEIPT)]
    vehicle: Annotated[str | None, Column("The licence plate; blank earns nothing", aliases=PLATE)]
    time: Annotated[datetime, Column("When the gas was sold", aliases=TIME)]
    station: Annotated[str | None, Column("Who sold it", aliases=STATION)] = None
    volume_m3: Annotated[float, Column("The gas sold, FC", "m³", minimum=0, aliases=VOLUME)]
    country: Annotated[str | None, Column("Where it was sold", aliases=COUNTRY)] = None
    repeat: Annotated[
        int | None,
        Column("Leave blank: import numbers a file's repeats of a receipt, plate and time", minimum=1),
    ] = None

    def __post_init__(self) -> None:
        _respell(self, "vehicle")

    @property
    def plate(self) -> str:
        return self.vehicle or ""


class GasolineUse(Row, frozen=True, kw_only=True):
    vehicle: Annotated[str, Column("The licence plate", aliases=PLATE)]
    from_year: Annotated[
        int | None,
        Column("The first year that this holds; blank for always", "", 1900, 2200, aliases=("year", "año")),
    ] = None
    gasoline_gal: Annotated[
        float,
        Column("Gasoline burnt in a year, FC", "gal-us", minimum=0, aliases=("gasolina", "galones")),
    ]

    def __post_init__(self) -> None:
        _respell(self, "vehicle")


class Finding(Row, frozen=True, kw_only=True):
    """A line of the record-check worksheet. It keeps the record as drawn, so mending hides no error."""

    receipt: Annotated[str, Column("The fill, as the worksheet names it", aliases=("item", *RECEIPT))]
    vehicle: Annotated[str | None, Column("The plate, as drawn")] = None
    time: Annotated[datetime | None, Column("The time, as drawn")] = None
    station: Annotated[str | None, Column("Who holds the paper")] = None
    volume_m3: Annotated[float | None, Column("The volume, as drawn", "m³", minimum=0)] = None
    paper_volume_m3: Annotated[
        float | None, Column("The volume on the paper; blank until checked", "m³", minimum=0)
    ]
    paper_vehicle: Annotated[str | None, Column("The plate on the paper, if another")] = None
    paper_date: Annotated[date | None, Column("The date on the paper, if another")] = None
    paper_missing: Annotated[bool | None, Column("yes if no paper could be found")] = None

    def __post_init__(self) -> None:
        _respell(self, "vehicle")
        _respell(self, "paper_vehicle")

    @property
    def made(self) -> bool:
        other = self.paper_missing or self.paper_vehicle or self.paper_date
        return self.paper_volume_m3 is not None or bool(other)


VEHICLES = Table("vehicles", Vehicle, ("vehicle",), "The converted vehicles (§12.1, §12.2).")
# The receipt alone is no key: one that is used again must be reported, not taken for a correction.
REFUELS = Table(
    "refuels",
    Refuel,
    ("receipt", "vehicle", "time", "repeat"),
    "The stations' records of sales (§12.3).",
    numbered_by="repeat",
)
GASOLINE_USE = Table(
    "gasoline_use",
    GasolineUse,
    ("vehicle", "from_year"),
    "Gasoline burnt without conversion, for the ex-ante estimate (§11.1).",
    required=False,
)
RECORD_CHECKS = Table(
    "record_checks",
    Finding,
    ("receipt",),
    "The record-check worksheet, filled in from the paper receipts (§12.6.1).",
    required=False,
)
TABLES = (VEHICLES, REFUELS, GASOLINE_USE, RECORD_CHECKS, DEVICES, TRACKS)
