"""A fill as an item of the report."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime

from tripseal_calc.framework.equations import Workings
from tripseal_calc.framework.inputs import Inputs
from tripseal_calc.framework.project import Project
from tripseal_calc.framework.reasons import Reason
from tripseal_calc.framework.results import Cell, Item, Share

from .cross_check import Month
from .eligibility import claim_of, counts, rules
from .emissions import UNKEPT, monitored
from .fills import Fill
from .parameters import GasParameters
from .reasons import GAS_EXCEEDS_DISTANCE
from .tables import RECORD_CHECKS, REFUELS, VEHICLES


@dataclass(slots=True, eq=False)
class _Details(Mapping[str, Cell]):
    """In a third of a dict's memory, since a year can have millions."""

    record: str
    station: str | None
    volume_m3: float
    credited_m3: float
    repeats: str | None
    equations: str

    def __getitem__(self, name: str) -> Cell:
        if name not in self.__match_args__:
            raise KeyError(name)
        cell: Cell = getattr(self, name)
        return cell

    def __iter__(self) -> Iterator[str]:
        return iter(self.__match_args__)

    def __len__(self) -> int:
        return len(self.__match_args__)


def item_of(
    fill: Fill, found: tuple[Reason, ...], month: Month | None, inputs: Inputs[GasParameters]
) -> Item:
    record, parameters, credited = fill.record, inputs.project.parameters, counts(found)
    workings = _narrated(fill, month, inputs) if fill.name in inputs.explain else UNKEPT
    credited_m3, baseline_tco2, project_tco2 = 0.0, 0.0, 0.0
    if credited:
        credited_m3 = fill.shown_m3
        baseline_tco2, project_tco2, _ = monitored([credited_m3], parameters, workings)
    # A repeated record loses nothing that was ever burnt, and an impossible volume loses an unknown amount.
    lost_m3 = 0.0 if fill.repeats or not fill.fits_tank else record.volume_m3 - credited_m3
    forgone = monitored([lost_m3], parameters, workings.had_it_counted()) if lost_m3 else None
    flags = [GAS_EXCEEDS_DISTANCE] if month and not month.plausible else []
    equations = "Eq. 4, Eq. 5, Eq. 6" if credited else ""
    return Item(
        item=fill.name,
        start_s=fill.time_s,
        subject=record.plate,
        credited=credited,
        reasons=tuple(sorted(reason.code for reason in (*found, *flags))),
        baseline_tco2=baseline_tco2,
        project_tco2=project_tco2,
        forgone_tco2=forgone.reductions_tco2 if forgone else None,
        shares=(Share(record.plate, baseline_tco2, project_tco2),) if credited else (),
        claims=(claim_of(fill),) if credited else (),
        listed_as=record.receipt,
        details=_Details(fill.name, record.station, record.volume_m3, credited_m3, fill.repeats, equations),
        workings=workings if workings.kept else None,
    )


def _narrated(fill: Fill, month: Month | None, inputs: Inputs[GasParameters]) -> Workings:
    workings = Workings()
    workings.cite(REFUELS, [fill.record])
    workings.cite(VEHICLES, [fill.vehicle])
    workings.cite(RECORD_CHECKS, [fill.finding])
    workings.claim(claim_of(fill))
    for fact in _facts(fill, inputs.project):
        workings.note("fill", fact)
    for holds, reason, demand in rules(fill, inputs.project, inputs.claims):
        workings.rule("fill", holds, demand, reason)
    if month:
        finding = f"In {month.name}, {month.gas_m3:g} m³ was bought and {month.km:,.1f} km recorded."
        flag = "" if month.plausible else f"{GAS_EXCEEDS_DISTANCE.code}: "
        workings.check("cross-check", month.plausible, flag + finding, GAS_EXCEEDS_DISTANCE)
    return workings


def _facts(fill: Fill, project: Project[GasParameters]) -> Iterator[str]:
    record = fill.record
    buyer = record.plate or "a vehicle with no plate"
    yield f"{record.station or 'A station'} sold {record.volume_m3:g} m³ to {buyer} on {fill.day}."
    if vehicle := fill.vehicle:
        tank = f", with a tank of {vehicle.tank_m3:g} m³" if vehicle.tank_m3 else ""
        converted = f"converted on {vehicle.converted_on}" if vehicle.converted_on else "not yet converted"
        yield f"It is registered as {vehicle.type or 'no type'}, {converted}{tank}."
    if fill.repeats:
        yield f"The record repeats {fill.repeats}."
    if fill.finding and fill.finding.paper_volume_m3 is not None:
        yield f"The paper receipt shows {fill.finding.paper_volume_m3:g} m³."
    burnt_by = datetime.fromtimestamp(fill.burnt_by_s, project.zone)
    yield f"The gas is taken to be burnt by {burnt_by:%Y-%m-%d %H:%M}."
