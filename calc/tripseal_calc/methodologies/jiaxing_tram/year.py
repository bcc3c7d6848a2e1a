"""A year's rides and totals (§10.1)."""

from collections.abc import Iterator, Sequence
from math import fsum
from operator import attrgetter

from tripseal_calc.framework.equations import Workings
from tripseal_calc.framework.inputs import Inputs, Span
from tripseal_calc.framework.project import DAY_S
from tripseal_calc.framework.results import Assessment, Item, Term

from . import equations as eq
from . import reasons
from .distances import Distances
from .eligibility import Judge
from .factors import Factor, baseline_factor, tram_factor
from .journeys import from_taps, from_tickets
from .parameters import TramParameters
from .summaries import ex_ante_table, rider_table, road_km
from .tables import CARS, LINES, LINKS, RIDES, STOPS, TAPS
from .tracks import from_tracks, matched
from .tramway import Tramway

MARGIN_S = 3 * DAY_S  # around the year, for rides that cross New Year
LISTED = 10
PLAUSIBLE_KG_PER_PKM = 0.002, 2  # a mistaken unit is out by a thousand


def assess(inputs: Inputs[TramParameters], year: int) -> Assessment:
    parameters, workings = inputs.project.parameters, Workings()
    baseline, tram = baseline_factor(inputs, workings), tram_factor(inputs, workings)
    tramway = Tramway(inputs.rows(STOPS), inputs.rows(LINES), parameters.station_m)

    start_s, end_s = inputs.project.year_s(year)
    around_s = start_s - MARGIN_S, end_s + MARGIN_S
    spans = inputs.recordings.spans(*around_s)
    tickets = [
        *from_tickets(inputs.rows(RIDES), *around_s),
        *from_taps(inputs.rows(TAPS), *around_s, tramway, parameters),
    ]
    tracks = list(from_tracks(inputs, [span for span in spans if span.member], tramway))
    journeys = sorted(matched(tickets, tracks, tramway, parameters), key=attrgetter("start_s", "name"))
    distances = Distances(inputs, tramway, {journey.leg for journey in journeys}, (baseline, tram))
    items = list(Judge(inputs, distances).items(journeys, start_s, end_s))

    credited, about = [item for item in items if item.credited], str(year)
    baseline_tco2 = workings.apply(about, eq.year_baseline, [item.baseline_tco2 for item in credited])
    project_tco2 = workings.apply(about, eq.year_project, [item.project_tco2 for item in credited])
    reductions_tco2 = workings.apply(about, eq.reductions, baseline_tco2, project_tco2)
    ridden_km = fsum(item.distance_km for item in credited)
    return Assessment(
        baseline_tco2=baseline_tco2,
        project_tco2=project_tco2,
        terms={
            "E_PKM_b": Term(baseline.t_per_pkm, eq.T_PKM, "§10.1.1 (1)", "The baseline factor"),
            "E_PKM_g": Term(tram.t_per_pkm, eq.T_PKM, "§10.1.2 (1)", "The tram factor"),
            "i": Term(len(credited), "rides", "Table 5", "Credited rides"),
            "PD": Term(ridden_km, eq.KM, "Table 6", "Distance ridden"),
            "D_b": Term(road_km(credited), eq.KM, "Table 7", "The same journeys by road"),
            "BE": Term(baseline_tco2, eq.T, "§10.1.1 (3)", "Baseline emissions"),
            "PE": Term(project_tco2, eq.T, "§10.1.2 (3)", "Project emissions"),
            "RE": Term(reductions_tco2, eq.T, "§10.1.4", "Emission reductions"),
        },
        items=items,
        workings=workings,
        tables=(rider_table(items), ex_ante_table(inputs.project, baseline, tram)),
        warnings=[
            *_unit_warnings(baseline, tram),
            *_warnings(inputs, tramway, items, [s for s in spans if start_s <= s.start_s < end_s]),
        ],
    )


def _unit_warnings(baseline: Factor, tram: Factor) -> Iterator[str]:
    for name, factor in (("baseline", baseline), ("tram", tram)):
        kg_per_pkm = factor.t_per_pkm * 1000
        if kg_per_pkm and not PLAUSIBLE_KG_PER_PKM[0] <= kg_per_pkm <= PLAUSIBLE_KG_PER_PKM[1]:
            yield (
                f"The {name} factor is {kg_per_pkm:.3g} kg CO₂/pkm, and the published one is near 0.2. "
                f"Check the units. It comes from {factor.basis}."
            )


def _warnings(
    inputs: Inputs[TramParameters], tramway: Tramway, items: Sequence[Item], spans: Sequence[Span]
) -> Iterator[str]:
    items = [item for item in items if item.reasons]
    if not inputs.rows(RIDES) and not inputs.rows(TAPS):
        yield "There are no tickets, so nothing can be credited. Import the rides or the taps table."
    if not inputs.rows(LINKS) and any(reasons.NO_ROAD_PATH.code in item.reasons for item in items):
        yield "With no links, road km come from route_ratio. Import roads for the shortest paths."
    if off_map := sum(item.credited and reasons.STOP_FAR_FROM_ROAD.code in item.reasons for item in items):
        yield (
            f"Credited rides with a stop far from every road node, whose road km may be wrong: {off_map:,}. "
            "Import a map that covers their stops."
        )
    flagged = (item.details for item in items if reasons.UNKNOWN_STOP.code in item.reasons)
    named = {str(stop) for details in flagged for end in ("from_stop", "to_stop") if (stop := details[end])}
    if unknown := sorted(stop for stop in named if not tramway.calls(stop)):
        more = f" and {len(unknown) - LISTED:,} more" if len(unknown) > LISTED else ""
        yield (
            f"The stops table lacks {', '.join(unknown[:LISTED])}{more}, so rides there count as if the stop "
            "were blank, and it is not shown to lie in the city. Import those stops."
        )
    if "car_occupancy" in inputs.project.sources and not inputs.rows(CARS):
        yield "car_occupancy changes nothing without the cars table: the baseline factor already includes it."
    if spans and not tramway.courses:
        yield "Riders' tracks are not read, because there are no stops. Import the stops table."
    if unassigned := sum(span.member is None for span in spans):
        yield f"Recordings that can show no ride because the device is assigned to no rider: {unassigned:,}."
