"""The evidence in words, for a trip that someone asked to have explained."""

from collections.abc import Iterable
from datetime import datetime

from tripseal_calc.framework.equations import Workings
from tripseal_calc.framework.inputs import Span
from tripseal_calc.framework.substitution import number
from tripseal_calc.track.geodesy import distance_m

from .equations import baseline_quantification_coefficient, pre_program_carpool_coefficient
from .facts import Occupant, SubTrip
from .members import Survey
from .register import Register
from .tables import AREAS, MEMBERS, VEHICLES


def describe_sub_trip(
    workings: Workings, about: str, sub_trip: SubTrip, spans: Iterable[Span], register: Register
) -> None:
    def during(start_s: float, end_s: float) -> str:
        start, end = (datetime.fromtimestamp(time_s, register.project.zone) for time_s in (start_s, end_s))
        return f"{start:%H:%M:%S} to {end:%H:%M:%S}"

    vehicle = register.vehicle(sub_trip)
    workings.cite(VEHICLES, [vehicle])
    workings.cite(AREAS, [*register.areas.at(*sub_trip.start), *register.areas.at(*sub_trip.end)])
    workings.note(
        about,
        f"{during(sub_trip.start_s, sub_trip.end_s)}, {number(sub_trip.distance_km)} km in "
        f"{vehicle.vehicle if vehicle else 'an unknown vehicle'} "
        f"(dongle {sub_trip.dongle}, VIN {' and '.join(sub_trip.vins) or 'not reported'}).",
    )
    for span in spans:
        kind = "A signed report" if span.signed else "An imported, unsigned track"
        carrier = f"carried by {span.member}" if span.member else "fitted to the vehicle"
        workings.note(about, f"{kind} of {span.device}, {carrier}: {span.digest[:16]}.")
    for occupant in sub_trip.occupants:
        workings.aboard(occupant.member, occupant.start_s, occupant.end_s)
        workings.note(about, f"{occupant.member} rode from {during(occupant.start_s, occupant.end_s)}.")
    if fuel := sub_trip.fuel:
        workings.note(
            about, f"{number(fuel.litres)} L of fuel by {fuel.method}, over {fuel.coverage:.1%} of the time."
        )
    else:
        workings.note(about, "No fuel reading.")


def describe_member(workings: Workings, about: str, survey: Survey, part: Occupant) -> None:
    row = survey.row
    workings.cite(MEMBERS, [row])
    workings.cite(VEHICLES, [survey.vehicle])
    workings.use("alternative_margin_minutes", "carpool_only_pcc", "work_from_home_beqc", "commute_radius_m")
    workings.apply(about, pre_program_carpool_coefficient, row.carpool_days, len(row.carpool_days))
    workings.apply(about, baseline_quantification_coefficient, row.alone_days, len(row.alone_days))
    alternative = "not given" if row.alternative_minutes is None else row.alternative_minutes
    workings.note(
        about,
        f"Confirmed on {row.confirmed_on}. Minutes by car: {row.drive_minutes:g}; by an alternative: "
        f"{alternative}. Vehicle: {survey.vehicle.vehicle if survey.vehicle else 'none registered'}. "
        f"Baseline mode: {survey.mode}.",
    )
    for verb, point in (("Got in", part.start), ("Got out", part.end)):
        home_m, work_m = distance_m(*point, *survey.home), distance_m(*point, *survey.work)
        workings.note(about, f"{verb} {home_m:,.0f} m from home and {work_m:,.0f} m from work.")
