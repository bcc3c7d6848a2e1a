"""A year's fills and totals (Eq. 4 to 6)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from math import fsum

from tripseal_calc.framework.equations import Workings
from tripseal_calc.framework.inputs import Inputs
from tripseal_calc.framework.results import Assessment, Condition, Term

from .cross_check import CrossCheck
from .eligibility import counts, faults
from .emissions import monitored
from .equations import M3, T
from .fills import Fill, read_fills, receipt_key
from .items import item_of
from .parameters import GasParameters
from .record_check import RecordCheck
from .summaries import Consumption, consumption_table, conversions_table, reductions_table
from .tables import RECORD_CHECKS, VEHICLES, Vehicle
from .words import vehicle_type

MOST_NAMED = 10


def assess(inputs: Inputs[GasParameters], year: int) -> Assessment:
    project, parameters, vehicles = inputs.project, inputs.project.parameters, inputs.rows(VEHICLES)
    every_fill = read_fills(inputs)
    fills = [fill for fill in every_fill if fill.day.year == year]
    found = [faults(fill, project, inputs.claims) for fill in fills]
    credited = [fill for fill, own in zip(fills, found, strict=True) if counts(own)]
    cross_check, record_check = CrossCheck(inputs, year, credited), RecordCheck(fills, project, year)
    items = [
        item_of(fill, own, cross_check.month_of(fill) if counts(own) else None, inputs)
        for fill, own in zip(fills, found, strict=True)
    ]
    workings, gas_m3 = Workings(), _by_vehicle_m3(credited)
    tonnes = monitored(list(gas_m3.values()), parameters, workings, str(year))
    consumption = _consumption(inputs, every_fill, year, gas_m3)
    return Assessment(
        baseline_tco2=tonnes.baseline_tco2,
        project_tco2=tonnes.project_tco2,
        terms={
            "FC_VNG": Term(fsum(gas_m3.values()), M3, "§12.3", "Gas in the credited fills"),
            "BL": Term(tonnes.baseline_tco2, T, "Eq. 4", "Baseline emissions"),
            "PE": Term(tonnes.project_tco2, T, "Eq. 5", "Project emissions"),
            "LE": Term(0.0, T, "§11.2.3", "Leakage"),
            "ER": Term(tonnes.reductions_tco2, T, "Eq. 6", "Emission reductions"),
        },
        items=items,
        workings=workings,
        tables=(
            consumption_table(consumption, vehicles),
            reductions_table(consumption, parameters),
            conversions_table(vehicles, parameters, year),
            record_check.summary(),
            cross_check.table(),
        ),
        conditions=(_places_condition(vehicles, year), record_check.condition()),
        warnings=[*record_check.warnings(), *_warnings(inputs, every_fill)],
    )


def _by_vehicle_m3(credited: Iterable[Fill]) -> dict[str, float]:
    volumes_m3 = defaultdict(list)
    for fill in credited:
        volumes_m3[fill.record.plate].append(fill.shown_m3)
    return {vehicle: fsum(own) for vehicle, own in sorted(volumes_m3.items())}


def _consumption(
    inputs: Inputs[GasParameters], fills: Sequence[Fill], year: int, gas_m3: dict[str, float]
) -> Consumption:
    """From the project's first year to this one."""
    project = inputs.project
    years = range(project.crediting_start.year, min(year, project.crediting_end.year) + 1)
    earlier = defaultdict(list)
    for fill in fills:
        if fill.day.year < year and counts(faults(fill, project, inputs.claims)):
            earlier[fill.day.year].append(fill)
    return {each: gas_m3 if each == year else _by_vehicle_m3(earlier[each]) for each in years}


def _places_condition(vehicles: Sequence[Vehicle], year: int) -> Condition:
    given = all(row.city and row.workshop for row in vehicles if row.first_day.year <= year)
    words = "Each conversion's city and workshop are given."
    return Condition("conversion_places", words, "§12.2", "vehicles" if given else None)


def _warnings(inputs: Inputs[GasParameters], fills: Sequence[Fill]) -> Iterator[str]:
    if types := {row.type for row in inputs.rows(VEHICLES) if row.type and vehicle_type(row.type) is None}:
        yield (
            f"These vehicle types earn nothing: {_some(types)}. If one is a bus, car, van or station wagon, "
            "import vehicles again with --value type:OLD=NEW."
        )
    matched = {receipt_key(fill.name) for fill in fills if fill.finding}
    findings = (row for row in inputs.rows(RECORD_CHECKS) if row.made)
    if strays := {row.receipt for row in findings if receipt_key(row.receipt) not in matched}:
        yield f"record_checks names {_some(strays)}, which refuels lacks. Check the spelling."


def _some(names: set[str]) -> str:
    return ", ".join(sorted(names)[:MOST_NAMED]) + (" and others" if len(names) > MOST_NAMED else "")
