"""A year's carpool trips and totals (Eq. 9 and 17 to 20)."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date, timedelta

from tripseal_calc.framework.equations import Workings
from tripseal_calc.framework.inputs import Inputs
from tripseal_calc.framework.project import DAY_S
from tripseal_calc.framework.results import Assessment, Condition, Item, Term

from . import equations as eq
from .efficiency import FuelHistory
from .eligibility import Judge
from .evidence import witnessed_sub_trips
from .items import item_of
from .parameters import CarpoolParameters
from .register import Register
from .summaries import eligibility_table, practice_condition, practice_table, survey_table
from .tables import AREAS, SERVER_ENERGY
from .trips import Trip, carpool_trips

UNUSED_WORDS = {
    "dongle": "no dongle was heard",
    "member": "the device is assigned to no member",
    "clock": "the device had no trustworthy time",
}


def assess(inputs: Inputs[CarpoolParameters], year: int) -> Assessment:
    register = Register(inputs)
    unused: Counter[str] = Counter()
    items = list(_items(inputs, register, year, unused))
    credited = [item for item in items if item.credited]
    areas = inputs.rows(AREAS)

    workings = Workings()
    for area in areas:
        if practice := register.practice.get(area.name):
            workings.apply(f"area {area.name}", eq.herfindahl_hirschman_index, practice.shares_pct)
    about = str(year)
    baseline_tco2 = workings.apply(about, eq.year_baseline, [item.baseline_tco2 for item in credited])
    energy_kwh = _server_energy_kwh(inputs, year)
    grid = inputs.project.need("server_grid_kg_co2_per_kwh") / 1000 if any(energy_kwh.values()) else 0.0
    servers_tco2 = workings.apply(about, eq.server_emissions, list(energy_kwh.values()), grid)
    project_tco2 = workings.apply(about, eq.year_project, [i.project_tco2 for i in credited], servers_tco2)
    leakage_tco2 = workings.apply(about, eq.leakage)
    reductions_tco2 = workings.apply(about, eq.reductions, baseline_tco2, project_tco2, leakage_tco2)

    days = {inputs.project.day(item.start_s) for item in credited}
    unmetered = sorted({f"{day:%Y-%m}" for day in days} - energy_kwh.keys())
    metered = Condition(
        "server_energy",
        "The servers' electricity is given for every month with a credited trip.",
        "§8.2.2",
        None if unmetered else "server_energy",
    )
    return Assessment(
        baseline_tco2=baseline_tco2,
        project_tco2=project_tco2,
        terms={
            "BE_y": Term(baseline_tco2, eq.T, "Eq. 9", "Baseline emissions"),
            "PE_of": Term(servers_tco2, eq.T, "Eq. 17", "The servers' electricity"),
            "PE_y": Term(project_tco2, eq.T, "Eq. 18", "Project emissions, with the servers'"),
            "LE_y": Term(leakage_tco2, eq.T, "Eq. 19", "Leakage"),
            "ER_y": Term(reductions_tco2, eq.T, "Eq. 20", "Emission reductions"),
        },
        items=items,
        workings=workings,
        tables=(
            eligibility_table(register, year),
            survey_table(register, year),
            practice_table(register, areas),
        ),
        conditions=(*(practice_condition(register, area) for area in areas), metered),
        warnings=list(_warnings(register, [area.name for area in areas], unmetered, unused)),
    )


def _items(
    inputs: Inputs[CarpoolParameters], register: Register, year: int, unused: Counter[str]
) -> Iterator[Item]:
    """The months before the year are judged too, for the fuel that baseline vehicles burnt in them."""
    judge, history = Judge(register, inputs.claims), FuelHistory(register.parameters)
    new_year = date(year, 1, 1)
    earliest = new_year - timedelta(days=register.parameters.measured_window_days + 1)
    month = min(max(earliest, inputs.project.crediting_start), new_year).replace(day=1)
    while month.year <= year:
        for trip in _trips(inputs, register, month, unused if month.year == year else Counter()):
            ruling = judge.rule(trip, inputs.workings(trip.name))
            if month.year == year:
                yield item_of(trip, ruling, register, history)
            if ruling.credited:
                for sub_trip in trip.sub_trips:
                    history.add(sub_trip, register.by_vin[sub_trip.vins[0]])
        month = _next(month)


def _trips(
    inputs: Inputs[CarpoolParameters], register: Register, month: date, unused: Counter[str]
) -> list[Trip]:
    """A month at a time bounds memory. A day on either side keeps whole the trips that cross its ends."""
    start_s, end_s = inputs.project.midnight_s(month), inputs.project.midnight_s(_next(month))
    spans = inputs.recordings.spans(start_s - DAY_S, end_s + DAY_S)
    for span in spans:
        if start_s <= span.start_s < end_s:
            unused["dongle"] += not span.dongles
            unused["member"] += span.member is None
            unused["clock"] += not span.clock_trusted
    sub_trips = witnessed_sub_trips(inputs.recordings, spans, register)
    trips = carpool_trips(sub_trips, register.parameters.link_gap_minutes * 60)
    return sorted((t for t in trips if start_s <= t.start_s < end_s), key=lambda t: (t.start_s, t.name))


def _next(month: date) -> date:
    return (month + timedelta(days=31)).replace(day=1)


def _server_energy_kwh(inputs: Inputs[CarpoolParameters], year: int) -> dict[str, float]:
    """A month counts whole if any day of it is in the crediting period."""
    days = (date(year, 1, 1) + timedelta(days=count) for count in range(366))
    months = {f"{day:%Y-%m}" for day in days if day.year == year and inputs.project.credits(day)}
    return {row.month: row.energy_kwh for row in inputs.rows(SERVER_ENERGY) if row.month in months}


def _warnings(
    register: Register, areas: Sequence[str], unmetered: Sequence[str], unused: Counter[str]
) -> Iterator[str]:
    if unmetered:
        yield (
            f"server_energy has no row for {', '.join(unmetered)}, so Eq. 17 is too low and the reductions "
            "too high. Import those months before claiming them."
        )
    if strays := sorted(register.practice.keys() - areas):
        yield f"mode_shares names {', '.join(strays)}, which the areas table lacks. Check the spelling."
    latest = [surveys[-1] for surveys in register.surveys.values()]
    if overfull := [survey.row.member for survey in latest if survey.row.overfull]:
        yield (
            f"For {', '.join(overfull)}, a season's alone_days and carpool_days come to over five a week. "
            "They count as given, so check those surveys."
        )
    if absent := sorted({s.row.vehicle for s in latest if s.row.vehicle and not s.vehicle}):
        yield f"The vehicles table lacks {', '.join(absent)}, so their owners have no baseline. Import them."
    for cause, words in UNUSED_WORDS.items():
        if unused[cause]:
            yield f"Recordings that can show no member's ride because {words}: {unused[cause]:,}."
