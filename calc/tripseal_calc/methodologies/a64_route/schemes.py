"""The navigation planning schemes of a stretch of time, from the table and from signed reports."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

import msgspec
import shapely

from tripseal_calc.framework.inputs import Inputs, Opened, Span
from tripseal_calc.framework.reasons import Reason
from tripseal_protocol.errors import TripsealError
from tripseal_protocol.plans import Plan, decode_polyline

from . import reasons
from .parameters import RouteParameters
from .routes import Roads, Route
from .tables import SCHEMES, SchemeRoute
from .vehicles import Fittings

PLAN_WAIT_S = 31 * 60  # an agent holds a plan for half an hour, and may take a moment to seal it


class Scheme(msgspec.Struct, kw_only=True, eq=False, gc=False):
    name: str  # a name used again gains a suffix, so that each item has its own
    device: str
    vehicle: str | None
    departed_s: float
    offered: int  # how many routes it has
    routes: tuple[Route, ...]  # none if any is bad
    zones: tuple[str | None, str | None]
    entry: int | None = None  # of the signed report that holds it
    rows: Sequence[SchemeRoute] = ()  # or of the table
    faults: tuple[Reason, ...] = ()
    problem: str | None = None  # what makes it a bad plan
    resent: bool = False  # a duplicate with the same route, which interrupts nothing

    @property
    def prompted(self) -> Route | None:
        marked = [route for route in self.routes if route.prompted]
        return marked[0] if len(marked) == 1 else None

    def refuse(self, problem: str) -> None:
        self.routes, self.problem = (), problem
        self.faults += (reasons.BAD_PLAN,)


class Schemes:
    def __init__(self, inputs: Inputs[RouteParameters], roads: Roads) -> None:
        self._inputs, self._roads = inputs, roads
        by_name = defaultdict(list)
        for row in inputs.rows(SCHEMES):
            by_name[row.scheme].append(row)
        self._tabled = sorted(by_name.values(), key=_departed_s)

    def between(self, start_s: float, end_s: float, spans: Sequence[Span]) -> list[Scheme]:
        """By departure, then by name. `spans` reach PLAN_WAIT_S beyond either end."""
        signed = [scheme for scheme in self._signed(spans) if start_s <= scheme.departed_s < end_s]
        in_reports = {(scheme.name, scheme.device) for scheme in signed}
        first, after = (bisect_left(self._tabled, time_s, key=_departed_s) for time_s in (start_s, end_s))
        fittings = Fittings(self._inputs, spans)
        tabled = [
            self._of_rows(rows, fittings)
            for rows in self._tabled[first:after]
            if (rows[0].scheme, rows[0].device) not in in_reports
        ]
        schemes = sorted(
            (*signed, *tabled), key=lambda scheme: (scheme.departed_s, scheme.name, scheme.device)
        )
        _mark_duplicates(schemes)
        return schemes

    def _signed(self, spans: Sequence[Span]) -> Iterator[Scheme]:
        signed = [span for span in spans if span.signed]
        found = self._inputs.recordings.map(read_plans, None, ((None, [span]) for span in signed))
        seen = set()
        for span, plans in zip(signed, found, strict=True):
            for plan in plans:
                if (key := (span.device, plan.scheme, plan.time_ms)) not in seen:
                    seen.add(key)
                    yield self._of_plan(plan, span)

    def _of_plan(self, plan: Plan, span: Span) -> Scheme:
        timely = span.start_s - PLAN_WAIT_S <= plan.time_ms / 1000 <= span.end_s + PLAN_WAIT_S
        scheme = Scheme(
            name=plan.scheme,
            device=span.device,
            vehicle=span.vehicle,
            departed_s=plan.time_ms / 1000 if timely else span.start_s,
            offered=len(plan.routes),
            routes=(),
            zones=(plan.origin_zone, plan.destination_zone),
            entry=span.entry,
            faults=() if span.clock_trusted else (reasons.UNTRUSTED_CLOCK,),
        )
        if timely:
            _lay(scheme, ((route.route, partial(self._roads.planned, route)) for route in plan.routes))
        else:
            scheme.refuse("Its time is over half an hour from the report that holds it.")
        return scheme

    def _of_rows(self, rows: Sequence[SchemeRoute], fittings: Fittings) -> Scheme:
        departed_s = _departed_s(rows)
        origins = {row.origin_zone for row in rows if row.origin_zone}
        destinations = {row.destination_zone for row in rows if row.destination_zone}
        scheme = Scheme(
            name=rows[0].scheme,
            device=rows[0].device,
            vehicle=fittings.vehicle(rows[0].device, departed_s),
            departed_s=departed_s,
            offered=len(rows),
            rows=rows,
            routes=(),
            zones=(min(origins, default=None), min(destinations, default=None)),
        )
        if max(len({(row.device, row.departed_at) for row in rows}), len(origins), len(destinations)) > 1:
            scheme.refuse("Its rows differ in device, departed_at or zones. Import them again, alike.")
        else:
            _lay(scheme, ((row.route, partial(self._route, row)) for row in rows))
        return scheme

    def _route(self, row: SchemeRoute) -> Route:
        if row.line:
            line = shapely.get_coordinates(shapely.from_wkt(row.line)).tolist()
        else:
            line = decode_polyline(row.polyline or "", row.precision or 5)
        return self._roads.resolve(row.route, row.prompted, row.links or (), line, row.predicted_kmh or ())


def read_plans(_shared: None, _argument: None, opened: Opened) -> list[Plan]:
    return [plan for _, track in opened for plan in track.plans]


def _departed_s(rows: Sequence[SchemeRoute]) -> float:
    return rows[0].departed_at.timestamp()


def _lay(scheme: Scheme, routes: Iterable[tuple[str, Callable[[], Route]]]) -> None:
    for name, resolve in routes:
        try:
            scheme.routes += (resolve(),)
        except TripsealError as error:
            scheme.refuse(f"Route {name}: {error}")
            return


def _mark_duplicates(schemes: Sequence[Scheme]) -> None:
    """The earliest of a name stands."""
    taken = {scheme.name for scheme in schemes}
    firsts: dict[str, Scheme] = {}
    copies: Counter[str] = Counter()
    for scheme in schemes:
        first = firsts.setdefault(name := scheme.name, scheme)
        if first is not scheme:
            scheme.faults += (reasons.DUPLICATE_SCHEME,)
            before, now = first.prompted, scheme.prompted
            scheme.resent = bool(
                before and now and (first.device, before.links) == (scheme.device, now.links)
            )
            while scheme.name in taken:
                copies[name] += 1
                scheme.name = f"{name}#{copies[name] + 1}"
            taken.add(scheme.name)
