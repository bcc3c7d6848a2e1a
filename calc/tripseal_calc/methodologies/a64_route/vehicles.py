"""Which vehicle a device was in, and whether that vehicle may take part (¶8, ¶10, ¶57)."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import inf

from msgspec import UNSET

from tripseal_calc.framework.claims import subject
from tripseal_calc.framework.common_tables import DEVICES
from tripseal_calc.framework.inputs import Inputs, Span
from tripseal_calc.framework.reasons import Reason
from tripseal_calc.framework.results import Condition

from . import reasons
from .parameters import RouteParameters
from .tables import VEHICLES, Vehicle

PETROL = ("gasoline", "petrol")
Timeline = list[tuple[float, str | None]]  # from when, and in which vehicle


class Fittings:
    """The devices table prevails. Otherwise a device's recordings say what it was enrolled for."""

    def __init__(self, inputs: Inputs[RouteParameters], spans: Sequence[Span]) -> None:
        self._listed: dict[str, Timeline] = defaultdict(list)
        for row in inputs.rows(DEVICES):
            self._listed[row.device].append(
                (row.valid_from.timestamp() if row.valid_from else -inf, row.vehicle)
            )
        for timeline in self._listed.values():
            timeline.sort(key=lambda change: change[0])
        self._recorded: dict[str, Timeline] = defaultdict(list)
        for span in spans:
            if span.signed:
                self._recorded[span.device].append((span.start_s, span.vehicle))

    def vehicle(self, device: str, time_s: float) -> str | None:
        listed, recorded = self._listed.get(device, []), self._recorded.get(device, [])
        for timeline in (listed, recorded):
            if begun := bisect_right(timeline, time_s, key=lambda change: change[0]):
                return timeline[begun - 1][1]
        return recorded[0][1] if recorded else None


class Register:
    def __init__(self, inputs: Inputs[RouteParameters]) -> None:
        self._project = inputs.project
        self._rows = inputs.rows(VEHICLES)
        self._faults: dict[str, tuple[Reason, ...]] = {}
        for row in self._rows:  # two spellings of a plate must both pass
            key = subject("vehicle", row.vehicle)
            self._faults[key] = (*self._faults.get(key, ()), *self._faults_of(row))

    def faults(self, vehicle: str | None) -> tuple[Reason, ...]:
        unknown = (reasons.UNKNOWN_VEHICLE, reasons.NOT_PETROL)
        return self._faults.get(subject("vehicle", vehicle), unknown) if vehicle else unknown

    def _faults_of(self, row: Vehicle) -> Iterator[Reason]:
        if (row.fuel or "").casefold() not in PETROL:
            yield reasons.NOT_PETROL
        if row.rights_agreement is not UNSET and not row.rights_agreement:
            yield reasons.NO_RIGHTS_AGREEMENT
        if row.registered_in is not UNSET:
            host_city = self._project.need("host_city").strip().casefold()
            if not row.registered_in or row.registered_in.casefold() != host_city:
                yield reasons.OUTSIDE_AREA

    def conditions(self) -> Iterator[Condition]:
        for column, words, clause in (
            ("rights_agreement", "Each credited vehicle's driver has ceded the reductions.", "¶10"),
            ("registered_in", "Each credited vehicle is registered in the host city.", "¶57"),
        ):
            shown = all(getattr(row, column) is not UNSET for row in self._rows)
            yield Condition(column, words, clause, f"the {column} column of vehicles" if shown else None)
