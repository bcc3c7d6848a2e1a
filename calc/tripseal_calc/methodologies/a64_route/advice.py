"""Identifying the low-carbon route before a trip (¶76), by the functions with which a report checks it."""

from collections.abc import Callable, Iterator
from functools import cache, partial
from math import fsum, inf

import msgspec

from tripseal_calc.framework.advice import Adviser, Place, Unadvisable
from tripseal_calc.framework.equations import Workings
from tripseal_calc.framework.inputs import HeldRecordings, Inputs
from tripseal_calc.framework.project import MissingInput, Project
from tripseal_calc.roads.laying import OffNetwork
from tripseal_calc.roads.tables import LINKS
from tripseal_protocol.errors import TripsealError
from tripseal_protocol.fields import MAX_TIME_MS
from tripseal_protocol.plans import MAX_PLAN_BYTES, PlannedRoute

from . import equations as eq
from .advice_messages import (
    AdvisedPlan,
    Candidate,
    EquationUsed,
    LinkEstimate,
    RouteAdvice,
    RouteEstimate,
    RouteQuestion,
)
from .parameters import RouteParameters
from .prediction import predict
from .routes import Roads, Route
from .speed_curve import SpeedCurve, prompting_curve
from .tables import FUEL_RATINGS, REGISTRATIONS, SPEED_FACTORS, STOCK

READS = (LINKS, FUEL_RATINGS, STOCK, REGISTRATIONS, SPEED_FACTORS)
EQUATIONS = (eq.route_emissions, eq.lowest_emissions, eq.weighted_speed_factor, eq.next_link_time)


def build(inputs: Inputs[RouteParameters]) -> Callable[[RouteQuestion], RouteAdvice]:
    rows = {table.name: inputs.tables(table) for table in READS}
    held = Inputs(inputs.project, lambda table: rows[table.name], HeldRecordings({}))
    return partial(advise, inputs.project, Roads(held.rows(LINKS)), cache(partial(prompting_curve, held)))


def advise(
    project: Project[RouteParameters],
    roads: Roads,
    curve_of: Callable[[int], SpeedCurve],
    question: RouteQuestion,
) -> RouteAdvice:
    if not roads.links:
        raise MissingInput(f"Project {project.name} has no rows in links. Import a road map.")
    day = project.day(question.departure_ms / 1000)
    if day.year == 1970:
        raise Unadvisable("bad_departure", "departure_ms falls in 1970. Give milliseconds, not seconds.")
    curve = curve_of(day.year)
    routes = [_resolved(roads, candidate) for candidate in question.routes]
    prediction = predict(routes, curve, Workings(kept=False))
    lowest = [route.name for route, is_lowest in zip(routes, prediction.lowest, strict=True) if is_lowest]
    warnings = []
    if len(routes) == 1:
        warnings.append("A scheme with a single route earns nothing.")
    if not project.credits(day):
        warnings.append(f"{day} is outside the project's crediting period, so this trip earns nothing.")
    return RouteAdvice(
        lowest,
        [
            _estimate(route, tco2, curve, question.departure_ms)
            for route, tco2 in zip(routes, prediction.tco2, strict=True)
        ],
        _plan(question, routes, lowest[0]),
        curve.data_year,
        [EquationUsed(each.clause, each.formula, each.unit) for each in EQUATIONS],
        warnings,
    )


def _resolved(roads: Roads, candidate: Candidate) -> Route:
    try:
        return roads.planned(candidate.planned())
    except OffNetwork as error:
        raise Unadvisable("off_network", str(error), candidate.route, Place(error.lat, error.lon)) from None
    except TripsealError as error:
        raise Unadvisable("bad_route", str(error), candidate.route) from None


def _estimate(route: Route, tco2: float, curve: SpeedCurve, departure_ms: int) -> RouteEstimate:
    *reached_ms, arrival_ms = (
        round(time_s * 1000) if time_s * 1000 <= MAX_TIME_MS else None
        for time_s in _times_s(route, departure_ms / 1000)
    )
    factors = curve.at(route.predicted_kmh)
    links = map(LinkEstimate, route.links, route.lengths_km, route.predicted_kmh, factors, reached_ms)
    return RouteEstimate(route.name, fsum(route.lengths_km), tco2, arrival_ms, list(links))


def _times_s(route: Route, time_s: float) -> Iterator[float]:
    """At each node, from the first to the last."""
    yield time_s
    for length_km, speed_kmh in zip(route.lengths_km, route.predicted_kmh, strict=True):
        time_s = eq.next_link_time(time_s, length_km, speed_kmh) if speed_kmh else inf
        yield time_s


def _plan(question: RouteQuestion, routes: list[Route], prompted: str) -> AdvisedPlan:
    """By links, so that the report starts from the very lengths and speeds that were compared here."""
    planned = (
        PlannedRoute(each.name, each.name == prompted, each.predicted_kmh, each.links) for each in routes
    )
    plan = AdvisedPlan(question.scheme, tuple(planned), question.origin_zone, question.destination_zone)
    encoded = msgspec.json.encode(plan)
    if len(encoded) > MAX_PLAN_BYTES:
        detail = f"The plan would be over the {MAX_PLAN_BYTES} bytes that an agent takes. Send fewer routes."
        raise Unadvisable("bad_plan", detail)
    try:
        return msgspec.json.decode(encoded, type=AdvisedPlan)
    except msgspec.ValidationError as error:
        detail = f"An agent would refuse the plan: {error}. Shorten the route, or its links' names."
        raise Unadvisable("bad_plan", detail) from None


ADVISER = Adviser(request=RouteQuestion, reply=RouteAdvice, tables=READS, build=build)
