"""What a vehicle, or the average vehicle of an unmonitored group, did on its counted days (§9.2)."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import timedelta
from math import fsum

from tripseal_calc.framework.equations import Workings
from tripseal_calc.framework.inputs import Inputs, Span
from tripseal_calc.framework.reasons import Reason
from tripseal_calc.framework.substitution import number

from . import equations as eq
from . import reasons
from .factors import Factors
from .parameters import ElectricParameters
from .records import Days, Records, lasts_into
from .tables import SURVEY, Vehicle
from .trips import driven


@dataclass(frozen=True, kw_only=True)
class Activity:
    days: Days
    energy_kwh: float
    months: tuple[float, ...]
    vehicles: float = 1.0
    distance_km: float = 0.0
    distance_from: str = ""
    refused_km: float = 0.0  # what unsigned and undated recordings would add
    spans: tuple[Span, ...] = ()
    reasons: frozenset[Reason] = frozenset()


def monitored(
    inputs: Inputs[ElectricParameters], records: Records, days: Days, workings: Workings
) -> Activity:
    activity = _charged(inputs, records, days, workings)
    if records.distance is None or records.distance.distance_km is None:
        return _with_trips(activity, inputs, records, workings)
    whole_km = records.distance.distance_km
    km = whole_km * days.share
    workings.note("distance", f"distances gives {number(whole_km)} km, of which {number(km)} km count.")
    return replace(activity, distance_km=km, distance_from="distances")


def surveyed(group: Vehicle, registered: int, factors: Factors, days: Days, workings: Workings) -> Activity:
    survey, parameters = factors.surveys[group.category], factors.parameters
    workings.cite(SURVEY, factors.answers[group.category])
    workings.use("sampling_error", "group_count")
    workings.apply("survey", eq.yamane_sample_size, survey.population, parameters.sampling_error)
    workings.note(
        "survey",
        f"Of {survey.sampled} sampled, {survey.used} drove: {survey.distance_km:,.1f} km on "
        f"{survey.energy_kwh:,.1f} kWh in all.",
    )
    if not survey.used:
        return Activity(days=days, energy_kwh=0.0, months=())
    if parameters.group_count == "survey":
        vehicles = workings.apply("group", eq.vehicles_by_survey, registered, survey.used, survey.sampled)
    else:
        years = factors.year - group.in_service_from.year
        vehicles = workings.apply(
            "group", eq.vehicles_by_survival, registered, parameters.survival_rate, years
        )
    workings.note(
        "group", f"EC and DD are those totals ÷ {survey.used} vehicles · {number(days.share)} of the year."
    )
    by_month = Counter((days.first + timedelta(days=n)).month for n in range(days.number))
    return Activity(
        days=days,
        energy_kwh=survey.energy_kwh / survey.used * days.share,
        months=tuple(by_month[month] / days.number for month in range(1, 13)),
        vehicles=vehicles,
        distance_km=survey.distance_km / survey.used * days.share,
        distance_from="survey",
    )


def _charged(
    inputs: Inputs[ElectricParameters], records: Records, days: Days, workings: Workings
) -> Activity:
    start_s, end_s = days.window
    charges = [(charge.time.timestamp(), charge.energy_kwh) for charge in records.charges]
    charges = [(time_s, kwh) for time_s, kwh in charges if start_s <= time_s < end_s and kwh]
    distinct = list(dict.fromkeys(charges))
    repeated = len(distinct) < len(charges)
    # Only here does more electricity earn more.
    if inputs.project.parameters.baseline_option == "charging":
        charges = distinct
    energy_kwh = fsum(kwh for _, kwh in charges)
    workings.note(
        "charges", f"{len(charges):,} of the year's {len(records.charges):,} count: {energy_kwh:,.3f} kWh."
    )
    months = [0.0] * 12
    for time_s, kwh in charges:
        months[inputs.project.day(time_s).month - 1] += kwh / energy_kwh
    flags = frozenset([reasons.REPEATED_CHARGE] if repeated else [])
    return Activity(days=days, energy_kwh=energy_kwh, months=tuple(months), reasons=flags)


def _with_trips(
    activity: Activity, inputs: Inputs[ElectricParameters], records: Records, workings: Workings
) -> Activity:
    project, window = inputs.project, activity.days.window
    found, accepted, refused = set(), [], []
    for span in records.spans:
        faults = set() if span.clock_trusted else {reasons.UNTRUSTED_CLOCK}
        if not (span.signed or project.accept_imported_tracks):
            faults.add(reasons.UNSIGNED_TRACK)
        if not faults:
            accepted.append(span)
        elif lasts_into(span, window):
            refused.append(span)
            found |= faults
    trips = driven(inputs.recordings, accepted, window, project.parameters)
    with_refused = driven(inputs.recordings, records.spans, window, project.parameters) if refused else trips
    if trips.mismatch:
        found.add(reasons.DISTANCE_MISMATCH)
    workings.note(
        "distance",
        f"distances has no row. {len(trips.spans):,} recordings give {trips.km:,.3f} km, and "
        f"{len(refused):,} are left out as unsigned or undated.",
    )
    return replace(
        activity,
        distance_km=trips.km,
        distance_from="trips" if trips.km else "",
        refused_km=max(with_refused.km - trips.km, 0),
        spans=(*trips.spans, *refused),
        reasons=activity.reasons | found,
    )
