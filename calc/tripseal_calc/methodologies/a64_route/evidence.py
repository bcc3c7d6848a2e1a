"""A project's schemes, tracks and speeds. Each year is read once, and only if it is asked for."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from tripseal_calc.framework.inputs import Inputs, Span
from tripseal_calc.roads.tables import LINKS

from . import reasons
from .drives import Tracker
from .observed_speeds import ObservedSpeeds
from .parameters import RouteParameters
from .routes import Roads
from .schemes import PLAN_WAIT_S, Scheme, Schemes
from .strata import Frame
from .vehicles import Register


class Around(NamedTuple):
    """A year with its edges, since a drive across midnight can be rerouted in the next."""

    schemes: Sequence[Scheme]
    spans: Sequence[Span]


class Evidence:
    def __init__(self, inputs: Inputs[RouteParameters]) -> None:
        roads = Roads(inputs.rows(LINKS))
        self.inputs = inputs
        self.register = Register(inputs)
        self.tracker = Tracker(inputs, roads)
        self.speeds = ObservedSpeeds(inputs, roads, self.tracker.setting)
        self._schemes = Schemes(inputs, roads)
        self.around = cache(self._around)
        self.frame = cache(self._frame)

    def unfitted_devices(self, year: int) -> list[str]:
        """Those with a scheme in that year for which nothing names a vehicle."""
        start_s, end_s = self.inputs.project.year_s(year)
        own = (scheme for scheme in self.around(year).schemes if start_s <= scheme.departed_s < end_s)
        return sorted({scheme.device for scheme in own if not scheme.vehicle})

    def _around(self, year: int) -> Around:
        start_s, end_s = self.inputs.project.year_s(year)
        edge_s = self.tracker.setting.longest_s
        spans = self.inputs.recordings.spans(start_s - edge_s - PLAN_WAIT_S, end_s + edge_s + PLAN_WAIT_S)
        return Around(self._schemes.between(start_s - edge_s, end_s + edge_s, spans), spans)

    def _frame(self, year: int) -> Frame:
        """All of the year's schemes from petrol vehicles, driven or not (¶77, ¶78)."""
        start_s, end_s = self.inputs.project.year_s(year)
        around = self.around(year)
        recalculations = self.tracker.recalculations(*around)
        schemes = (
            scheme
            for scheme in around.schemes
            if start_s <= scheme.departed_s < end_s
            and scheme.offered > 1
            and scheme not in recalculations
            and not {reasons.DUPLICATE_SCHEME, reasons.UNTRUSTED_CLOCK} & set(scheme.faults)
            and reasons.NOT_PETROL not in self.register.faults(scheme.vehicle)
        )
        return Frame(schemes, self.speeds, self.inputs.project)
