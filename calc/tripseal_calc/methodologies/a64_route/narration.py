"""A scheme in words, for someone who asked to have it explained."""

from collections.abc import Sequence
from datetime import datetime

from tripseal_calc.framework.claims import subject
from tripseal_calc.framework.equations import Passage, Workings
from tripseal_calc.framework.inputs import Inputs
from tripseal_calc.framework.reasons import Reason
from tripseal_calc.framework.results import Item
from tripseal_calc.framework.substitution import number

from . import reasons
from .drives import Drive
from .equations import next_link_time
from .forgone import lost_km
from .observed_speeds import ROUNDING_S, Speeds
from .parameters import RouteParameters
from .schemes import Scheme
from .tables import LINK_SPEEDS, SCHEMES, VEHICLES

DEMANDS = {
    reasons.OUTSIDE_CREDITING_PERIOD: "It starts in the crediting period.",
    reasons.COMMON_PRACTICE: "The parameters do not show the activity to be common practice.",
    reasons.UNKNOWN_VEHICLE: "The vehicle is registered.",
    reasons.NOT_PETROL: "It runs on petrol alone.",
    reasons.NO_RIGHTS_AGREEMENT: "No row of vehicles leaves its rights_agreement blank.",
    reasons.OUTSIDE_AREA: "No row of vehicles registers it outside the host city.",
    reasons.BAD_PLAN: "Its routes lie on the network.",
    reasons.DUPLICATE_SCHEME: "No earlier scheme has its name.",
    reasons.SINGLE_ROUTE: "It offers two routes or more.",
    reasons.CLAIMED_ELSEWHERE: "No earlier project credits the vehicle for the links that were confirmed.",
}


def describe_scheme(
    workings: Workings,
    inputs: Inputs[RouteParameters],
    scheme: Scheme,
    drive: Drive,
    faults: Sequence[Reason],
) -> None:
    def clock(time_s: float | None) -> str:
        zone = inputs.project.zone
        return "unseen" if time_s is None else f"at {datetime.fromtimestamp(time_s, zone):%H:%M:%S}"

    workings.cite(SCHEMES, scheme.rows)
    plate = subject("vehicle", scheme.vehicle or "")
    workings.cite(
        VEHICLES, (row for row in inputs.rows(VEHICLES) if subject("vehicle", row.vehicle) == plate)
    )
    if scheme.problem:
        workings.note("The plan", scheme.problem)
    if drive.recalculates:
        workings.note("The plan", f"Its kilometres count under {drive.recalculates}.")
    if (route := scheme.prompted) and (confirmation := drive.confirmation):
        about = f"Route {route.name}, as driven"
        for link, length_km, found in zip(route.links, route.lengths_km, confirmation.links, strict=True):
            finding = f"{number(length_km)} km, entry {clock(found.entry_s)}, exit {clock(found.exit_s)}"
            verdict = found.verdict.replace("_", " ").replace("credited", "confirmed")
            passage = Passage(link, length_km, verdict == "confirmed", verdict, found.entry_s, found.exit_s)
            workings.passage(about, passage, f"Link {link}, {finding}: {verdict}.")
        if confirmation.deviated_s is not None:
            workings.note(about, f"It left the route {clock(confirmation.deviated_s)}.")
    for reason in dict.fromkeys((*DEMANDS, *faults)):
        workings.rule("Scheme", reason not in faults, DEMANDS.get(reason, ""), reason)


def cite_speeds(
    workings: Workings, inputs: Inputs[RouteParameters], scheme: Scheme, speeds: Sequence[Speeds]
) -> None:
    interval_s, reached = inputs.project.parameters.speed_interval_s, set()
    for route, own in zip(scheme.routes, speeds, strict=False):
        first, time_s = divmod(scheme.departed_s, interval_s)
        for link, length_km, speed_kmh in zip(route.links, route.lengths_km, own, strict=False):
            reached.add((link, (first + (time_s + ROUNDING_S) // interval_s) * interval_s))
            time_s = next_link_time(time_s, length_km, speed_kmh)
    given = (row for row in inputs.rows(LINK_SPEEDS) if row.speed_kmh)
    rows = [row for row in given if (row.link, row.interval_start.timestamp()) in reached]
    workings.cite(LINK_SPEEDS, rows)
    if tracked := len(reached) - len(rows):
        workings.note("Scheme", f"Observed speeds from participants' tracks, not link_speeds: {tracked:,}.")


def describe_part(workings: Workings, item: Item, year_km: float, year_t: float) -> None:
    """`year_t` is BE - AE. The equations give tonnes to the year alone, so a scheme's are only a share."""

    def worth(km: float) -> str:
        product = f"{number(km)} km ÷ {number(year_km)} km · {number(year_t)} tCO₂"
        return (
            f"{number(km)} km. Pro rata of BE − AE, that is {product} = {number(km / year_km * year_t)} tCO₂."
        )

    if item.credited:
        workings.note("Its part of the year", f"It adds to L {worth(item.distance_km)}")
    if item.forgone_tco2 is not None:
        lost = "The rest of its route is" if item.credited else "Its confirmed links come to"
        workings.had_it_counted().note("Scheme", f"{lost} {worth(lost_km(item))}")
