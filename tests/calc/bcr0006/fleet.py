"""A fleet in memory. At the default factors, 2.86 m³ is a gallon: 9 kg of baseline, and 5.577 kg emitted."""

from datetime import date, datetime

from tests.calc.builders import ZONE, inputs_of
from tripseal_calc.methodologies.bcr0006 import METHODOLOGY
from tripseal_calc.methodologies.bcr0006.parameters import GasParameters
from tripseal_calc.methodologies.bcr0006.tables import Finding, Refuel, Vehicle


def car(plate="AAA111", **changes):
    usual = {"type": "car", "converted_on": date(2025, 1, 1), "tank_m3": 18.0, "rights_agreement": "A-1"}
    return Vehicle(vehicle=plate, **usual | {"city": "Cali", "workshop": "Norte"} | changes)


def fill(receipt="R1", when="2026-03-02 08:00", m3=2.86, plate="AAA111", **more):
    time = datetime.fromisoformat(when)
    time = time if time.tzinfo else time.replace(tzinfo=ZONE)
    return Refuel(receipt=receipt, vehicle=plate, time=time, volume_m3=m3, **more)


def paper(receipt="R1", m3=None, **more):
    return Finding(receipt=receipt, paper_volume_m3=m3, **more)


def given(*fills, vehicles=None, checks=(), gasoline=(), parameters=None, recordings=(), **settings):
    tables = {"vehicles": vehicles or [car()], "refuels": fills, "record_checks": checks}
    tables["gasoline_use"] = gasoline
    return inputs_of(GasParameters(**parameters or {}), tables, recordings, **settings)


def assessed(*fills, year=2026, **rest):
    return METHODOLOGY.assess(given(*fills, **rest), year)


def reasons(*fills, **rest):
    return {item.item: " ".join(item.reasons) for item in assessed(*fills, **rest).items}


def worksheet(name, *fills, year=2026, **rest):
    [sheet] = (sheet for sheet in METHODOLOGY.worksheets if sheet.name == name)
    return sheet.compute(given(*fills, **rest), year)


def rows(assessment, title):
    [table] = (table for table in assessment.tables if table.title.startswith(title))
    return table.rows


def shown(assessment, code):
    [condition] = (condition for condition in assessment.conditions if condition.code == code)
    return condition.shown_by is not None
