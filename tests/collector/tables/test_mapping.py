import csv
import shlex
from datetime import UTC, datetime

import click
import msgspec
import pytest

from tests.needs import shared
from tripseal_collector.tables.options import table_options
from tripseal_collector.tables.units import converter
from tripseal_protocol.errors import TripsealError

from .shapes import CHARGES


def flags(line):
    received = {}

    @click.command()
    @table_options
    def command(options):
        received.update(msgspec.structs.asdict(options))

    command.main(shlex.split(line), standalone_mode=False)
    return received


@pytest.mark.parametrize(
    ("theirs", "ours", "value", "expected"),
    [
        ("mpg-us", "L/100 km", 30, 7.840486),
        ("mpg (imp)", "L/100 km", 30, 9.416031),
        ("km/L", "L/100 km", 20, 5),
        ("kWh/100 mi", "kWh/100 km", 30, 18.641136),
        ("MPGe", "kWh/100 km", 100, 20.943316),
        ("Wh/km", "kWh/100 km", 150, 15),
        ("miles", "km", 10, 16.09344),
        ("mph", "km/h", 60, 96.56064),
        ("US gal", "L", 2, 7.570824),
        ("kg", "m³", 8, 10),
        ("kg/100 km", "m³/km", 4, 0.05),
        ("g CO2/kWh", "kg CO₂/kWh", 247, 0.247),
        ("hours", "min", 1.5, 90),
    ],
)
def test_units_convert(theirs, ours, value, expected):
    assert converter(theirs, ours, 0.8)(value) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("--unit l_per_100km=mpg", "US or imperial"),
        ("--unit l_per_100km=mpg-us", "If it means blank"),
        ("--unit l_per_100km=kWh", "cannot be converted"),
        ("--unit volume_m3=kg", "--density"),
        ("--unit name=km", "holds no numbers"),
        ("--unit volum_m3=kg", "Did you mean volume_m3"),
        ("--column count=Amount", "no one column has that header"),
        ("--column count=name --set count=1", "not both"),
        ("--set count=many", "--set count: 'many' is not a number"),
        ("--zone Mars/Olympus", "unknown"),
    ],
)
def test_a_flag_that_cannot_work_is_explained(files, line, complaint):
    with pytest.raises(TripsealError, match=complaint):
        files.read("name,l_per_100km,volume_m3\na,0,1\n", **flags(line))


@pytest.mark.parametrize("line", ["--column name", "--value kind=PEV", "--delimiter ab"])
def test_a_malformed_flag_is_a_wrong_call(line):
    with pytest.raises(click.BadParameter):
        flags(line)


def test_an_unknown_unit_in_a_header_is_not_taken_for_ours(files):
    assert "--unit distance_km=" in files.problems("name,distance_km (furlongs)\na,1\n")[0].message


def test_values_are_replaced_and_rows_chosen(files):
    line = "--value kind:electric*=PEV --value kind:=FFV --value count:0= --where name!=c"
    rows = files.read("name,kind,count\na,Electricity,0.0\nb,,10\nc,bus,1\n", **flags(line))
    assert [(row.kind, row.count) for row in rows] == [("PEV", None), ("FFV", 10)]


def test_epfl_sessions_load_as_charges(files):
    content = shared("data/tables/epfl-dc-fast.csv").read_text()
    line = "--column charge=Session --column time=Arrival --set vehicle=ev-01 --zone Europe/Zurich"
    rows = files.read(content, CHARGES, **flags(line))
    watt_hours = [float(row["Energy (Wh)"]) for row in csv.DictReader(content.splitlines())]
    assert [row.energy_kwh * 1000 for row in rows] == pytest.approx(watt_hours)
    assert rows[0].time == datetime(2022, 8, 11, 21, 33, tzinfo=UTC)
